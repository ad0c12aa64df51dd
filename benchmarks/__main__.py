import argparse
from pathlib import Path

from benchmarks.fitting import against_rivals, causalml_python, large_and_odd_shapes, tenfold
from ctcore.report.formats.text import to_text

parser = argparse.ArgumentParser(prog="python -m benchmarks")
parser.add_argument("--causalml-python", type=Path, help="a Python that already has causalml 0.18")
rival = parser.parse_args().causalml_python or causalml_python()
for measure in (lambda: against_rivals(rival), tenfold, large_and_odd_shapes):
    print(to_text([measure()]), end="\n\n", flush=True)
