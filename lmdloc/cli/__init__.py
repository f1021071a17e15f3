"""The ``lmdloc`` command."""

import errno
import io
import os
import sys
import warnings
from collections.abc import Sequence
from contextvars import copy_context
from typing import Annotated

import typer

import lmdloc
from lmdloc.cli import commands
from lmdloc.cli.console import Status, complain, say, warn
from lmdloc.cli.options import FLEET_HELP, option
from lmdloc.model.validation import ON_COMMAND_LINE, InputError

# Plain help, because boxes cut long option names short.
app = typer.Typer(
    rich_markup_mode=None,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)
for name in ("solve", "check", "generate", "convert", "simulate", "next_day"):
    app.command(epilog=FLEET_HELP)(getattr(commands, name))


@app.callback(invoke_without_command=True)
def _overview(
    version: Annotated[bool, option("Show the version.", None, "--version")] = False,
) -> None:
    """Plan last-mile deliveries with lockers and occasional couriers.

    Exit status: 0 done, 1 the check failed, 2 bad input, 3 infeasible, 4 no plan within the limit.
    """
    if version:
        say(f"lmdloc {lmdloc.__version__}")
        raise typer.Exit


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # An id may not fit the locale.
    try:
        with warnings.catch_warnings():
            warnings.showwarning = warn
            context = copy_context()
            context.run(ON_COMMAND_LINE.set, True)
            context.run(app, arguments, prog_name="lmdloc")
    except SystemExit as end:
        return int(end.code or 0)
    except InputError as error:
        complain(error)
        return Status.BAD_INPUT
    except Exception as error:
        if isinstance(error, OSError) and error.errno == errno.ENOSPC:
            complain(f"cannot write {error.filename or 'the output'}: {error.strerror}")
            return Status.BAD_INPUT
        if os.environ.get("LMDLOC_DEBUG"):
            raise
        complain(f"lmdloc itself failed, with {error!r}. Set LMDLOC_DEBUG=1 to see where.")
        return Status.INTERNAL_ERROR
    return Status.DONE
