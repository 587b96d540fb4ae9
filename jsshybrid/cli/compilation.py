"""The `compile` command."""

from contextlib import nullcontext
from typing import Annotated

import typer

import jsshybrid
from jsshybrid.cli import options, terminal


def compile_kernels(
    workers: Annotated[
        int | None,
        typer.Option("--workers", "-w", metavar="N", help="Processes.  [default: all cores]"),
    ] = None,
    quiet: options.Quiet = False,
) -> None:
    """Compile all kernels now, so that no solve has to.

    For images and clusters. The cache is in JSSHYBRID_CACHE if that is set, and holds for this
    kind of processor.
    """
    from jsshybrid.cli.progress import compilation_display

    with nullcontext() if quiet else compilation_display():
        folder = jsshybrid.compile_kernels(workers=workers)
    terminal.show(f"All kernels are compiled, in {folder}")
