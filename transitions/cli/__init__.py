"""The command line: parsing and printing only.

A command's module imports the rest of the framework inside its function, so that `--help` is quick.
"""

import io
import os
import sys
from contextlib import suppress
from importlib import import_module
from typing import Annotated

import typer

from transitions.errors import InputError, ModelError
from transitions.text.prose import prose_wrapped

COMMANDS = (
    "list",
    "new",
    "run",
    "table",
    "diagram",
    "trace",
    "check",
    "solve",
    "sweep",
    "compare",
    "size",
    "fit",
)
INTERRUPTED = 130


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Run, check, explain and solve models that are declared as tables of rules.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_general_options)
    for name in COMMANDS:
        command = import_module(f"transitions.cli.{name}").command
        app.command(name, short_help=command.__doc__.partition("\n")[0])(command)
    return app


def _show_version(is_wanted: bool) -> None:
    if is_wanted:
        from importlib.metadata import version

        print(f"transition-tables {version('transition-tables')}")
        raise typer.Exit


def _general_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Take the options that stand before any command."""


def main(arguments: list[str] | None = None) -> int:
    """Run a command, and return 0, 1 for a fault in the model, or 2 for bad usage or input."""
    # A run gains nothing from BLAS threads, and starting them takes longer than a short one.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal may lack the letters of a name
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            build_app()(arguments, prog_name="transitions")
        finally:
            sys.stdout.flush()
    except SystemExit as exit:
        if isinstance(exit.__context__, BrokenPipeError):  # which typer turns into status 1
            return 0
        return exit.code if isinstance(exit.code, int) else int(exit.code is not None)
    except (InputError, ModelError) as error:
        _complain(error)
        return 2 if isinstance(error, InputError) else 1
    except BrokenPipeError:
        _drop_output()  # the reader has all that it wants
    except OSError as error:  # such as a full disk, or a name that is too long
        _drop_output()
        what = f"use {error.filename}" if error.filename else "write the output"
        _complain(f"Cannot {what}: {error.strerror or error}.")
        return 2
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0


def _drop_output() -> None:
    """Python must not try again, on the way out, to flush what could not be written."""
    with suppress(OSError):
        sys.stdout.flush()
        return
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _complain(problem: object) -> None:
    text = f"Error: {problem}"
    print(prose_wrapped(text) if sys.stderr.isatty() else text, file=sys.stderr)
