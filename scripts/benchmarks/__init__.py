"""The measurements behind the manual's figures. Each module has `add_arguments` and `run`."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
PANEL = "abz8 yn1 swv06 swv12 ta18 ta24 ta32 ta41 dmu16 dmu46 dmu56 dmu76"


def printed_by(checkout: Path, *arguments: str | Path, **variables: str) -> str:
    """Run this Python with the jsshybrid of a checkout. Raises `CalledProcessError`."""
    # Without bytecode, every start would compile the source again.
    variables |= {"PYTHONPATH": str(checkout), "PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, "-P", *arguments]
    return subprocess.check_output(command, env=os.environ | variables, text=True)
