"""The measurements behind the manual's figures. Each module has `add_arguments` and `run`."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
PANEL = "abz8 yn1 swv06 swv12 ta18 ta24 ta32 ta41 dmu16 dmu46 dmu56 dmu76"
