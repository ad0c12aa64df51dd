"""Outcome types, baseline adjustment, propensity, intervals and tests."""
