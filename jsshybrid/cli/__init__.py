"""The command line. Commands import what they need as they run, so that it starts at once."""

import gc
import io
import os
import signal
import sys
from contextlib import suppress
from typing import NoReturn

INVALID, BAD_INPUT, NO_SCHEDULE, INTERRUPTED = 1, 2, 3, 130
#: A method of one's own has raised an error. Python itself exits so.
METHOD_FAILED = 1


def main() -> NoReturn:
    """Run the command in `sys.argv`, as the owner of the process."""
    # Importing numba makes much that lasts and little garbage, and nothing here needs BLAS.
    gc.set_threshold(500_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        from jsshybrid.cli.app import run

        code = run(sys.argv[1:])
    except KeyboardInterrupt:
        code = INTERRUPTED
    _leave(code)


def _leave(code: int) -> NoReturn:
    # Only a command that searched has loaded this module.
    supervision = sys.modules.get("jsshybrid.engine.supervision")
    if supervision is None or not supervision.has_stragglers():
        gc.freeze()  # spares the shutdown several walks over every object
        sys.exit(code)
    # A solver that is still running would delay the interpreter's shutdown, or crash in it.
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError):
            stream.flush()
    os._exit(code)
