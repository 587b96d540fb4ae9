"""The `compile` command."""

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
    if not quiet:
        terminal.tell("Compiling what the cache lacks. From nothing, that takes a minute or two.")
    with terminal.compilation_unannounced():
        folder = jsshybrid.compile_kernels(workers=workers)
    terminal.show(f"All kernels are compiled, in {folder}")
