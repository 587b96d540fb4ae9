"""The table of commands, and the one place where errors become exit codes."""

from collections.abc import Sequence
from contextlib import suppress

import click
from click.exceptions import Exit

from jsshybrid import __version__
from jsshybrid.cli import BAD_INPUT, INTERRUPTED, METHOD_FAILED, NO_SCHEDULE, terminal
from jsshybrid.cli.bench import bench
from jsshybrid.cli.checks import bound, verify
from jsshybrid.cli.compilation import compile_kernels
from jsshybrid.cli.files import convert, erp, export, generate, plot, template
from jsshybrid.cli.listings import instances, methods
from jsshybrid.cli.planning import compare, quote, what_if
from jsshybrid.cli.serve import serve
from jsshybrid.cli.solve import solve
from jsshybrid.errors import InputError, ManyInputErrors, NoScheduleError


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


def _show_version(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        terminal.show(f"jsshybrid {__version__}")
        context.exit()


@click.group(
    cls=_Commands,
    commands=[
        *(serve, solve, quote, compare, verify, bound, bench, plot, erp, template),
        *(convert, generate, export, instances, methods, what_if, compile_kernels),
    ],
    context_settings={
        "help_option_names": ["-h", "--help"],
        "max_content_width": 100,
        "show_default": True,
    },
)
@click.option(
    "--version", is_flag=True, is_eager=True, callback=_show_version, help="Show the version."
)
def app(version: None) -> None:
    """Good, checked schedules for job shops, open shops and whole plants.

    Try: jsshybrid solve ta01 --time-limit 5 --output report.html
    """


def _run_showing_tracebacks(arguments: Sequence[str]) -> int:
    """Whatever the user's own code raises is for its author to see, even an `InputError`."""
    try:
        # Click's own `main` ends Ctrl-C and a closed pipe with 1, which here means "invalid".
        with app.make_context("jsshybrid", list(arguments)) as context:
            app.invoke(context)
    except Exit as ending:
        return ending.exit_code
    except click.ClickException as error:
        with suppress(OSError):
            error.show()
        return error.exit_code
    except (Exception, SystemExit) as error:
        if isinstance(error, SystemExit) and isinstance(error.code, int | None):
            raise
        from jsshybrid.engine.own_methods import own_traceback

        if (text := own_traceback(error)) is None:
            raise
        terminal.tell(*text.splitlines())
        return METHOD_FAILED
    return 0


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit code."""
    try:
        with terminal.notices_on_stderr():
            return _run_showing_tracebacks(arguments)
    except SystemExit as ending:
        return int(ending.code or 0)
    except KeyboardInterrupt:
        return INTERRUPTED
    except NoScheduleError as error:
        terminal.complain(error)
        return NO_SCHEDULE
    except ManyInputErrors as error:
        for fault in error.errors:
            terminal.complain(fault)
    except InputError as error:
        terminal.complain(error)
    except OSError as error:
        if terminal.is_closed_pipe(error):  # Nobody reads the help.
            terminal.emit([])
            return 0
        terminal.complain(InputError(error.strerror or str(error), error.filename))
    except MemoryError:
        terminal.complain(InputError("out of memory"))
    return BAD_INPUT
