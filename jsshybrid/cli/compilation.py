"""The `compile` command."""

import click

import jsshybrid
from jsshybrid.cli import options, terminal


@click.command("compile")
@click.option("--workers", "-w", type=int, metavar="N", help="Processes.  [default: all cores]")
@options.quiet
def compile_kernels(workers: int | None, quiet: bool) -> None:
    """Compile all kernels now, so that no solve has to.

    For images and clusters. The cache is in JSSHYBRID_CACHE if that is set, and holds for this
    kind of processor.
    """
    if not quiet:
        terminal.tell("Compiling what the cache lacks. From nothing, that takes a minute or two.")
    with terminal.compilation_unannounced():
        folder = jsshybrid.compile_kernels(workers=workers)
    terminal.show(f"All kernels are compiled, in {folder}")
