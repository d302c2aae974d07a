"""The `lev` command, with one module for each of its subcommands."""

import io
import os
import sys
from typing import Annotated

import typer

from lev.cli import batch, check, convert, example, run, sweep
from lev.cli.terminal import Exit, complain
from lev.model.errors import InputError

app = typer.Typer(
    help="Level a project's resources, and prove that no schedule does better.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (run.run, check.check, convert.convert, sweep.sweep, batch.batch, example.example):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"lev {version('lev')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="lev")
    except InputError as error:
        complain(f"error: {error}")
        sys.exit(Exit.BAD_INPUT)
    except Exception as error:
        # Python's own exit code for this is 1, which here would claim a proof.
        if os.environ.get("LEV_DEBUG"):
            sys.excepthook(type(error), error, error.__traceback__)
        complain(f"internal error: {error!r}. LEV_DEBUG=1 shows where it arose.")
        sys.exit(Exit.INTERNAL_ERROR)
