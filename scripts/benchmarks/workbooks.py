"""Measure the CPU seconds of saving large plans as workbooks, beside those of another checkout.

scripts/benchmark workbooks [--beside FOLDER]

Each figure comes from a new process, and leaves out making the shop and its plan.
"""

import argparse
import tempfile
from pathlib import Path

from scripts.benchmarks import ROOT, printed_by

SHOPS = (
    'jss.generate("factory", 3000, 170)',
    'jss.generate("factory", 2000, 113).replace(origin=datetime(2027, 1, 4))',
    'jss.generate("job", 1000, 100)',
)
TIMED = """
import sys, time
from datetime import datetime
import jsshybrid as jss
result = jss.solve({}, "dispatch", iterations=1, workers=1)
began = time.process_time()
jss.save(result, sys.argv[1])
print(time.process_time() - began)
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--beside", type=Path, metavar="FOLDER")


def run(options: argparse.Namespace) -> None:
    print("| shop | CPU s |" + " the other, CPU s |" * bool(options.beside))
    for shop in SHOPS:
        row = f"| `{shop}` |"
        for checkout in filter(None, (ROOT, options.beside)):
            with tempfile.TemporaryDirectory() as folder:
                seconds = printed_by(checkout, "-c", TIMED.format(shop), Path(folder, "plan.xlsx"))
            row += f" {float(seconds):.1f} |"
        print(row, flush=True)
