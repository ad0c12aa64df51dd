"""The paper's designs and tables, and calibration studies."""
