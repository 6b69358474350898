"""The `idisra` command: finds the commands, and turns errors into one message and a status."""

import importlib
import io
import os
import pkgutil
import sys
from collections.abc import Callable, Sequence
from typing import NoReturn

import typer

from idisra_bringup import commands
from idisra_core.errors import InputError

BAD_INPUT = 2
INTERNAL_ERROR = 70  # EX_SOFTWARE: neither a violation nor the user's mistake.
INTERRUPTED = 130
ERROR_PREFIX = "idisra: "


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command that `arguments` name, and exit with its status."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    run_guarded(lambda: _application(words)(words, prog_name="idisra"))


def run_guarded(program: Callable[[], object]) -> NoReturn:
    """Run a program and exit, telling a failure in one line unless IDISRA_DEBUG is set."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # For names, in an ASCII locale.
    try:
        program()
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception as error:
        if os.environ.get("IDISRA_DEBUG"):
            raise
        message, status = _explain(error)
        print(ERROR_PREFIX + message, file=sys.stderr)
        sys.exit(status)
    sys.exit(0)


def _explain(error: Exception) -> tuple[str, int]:
    if isinstance(error, InputError):
        return str(error), BAD_INPUT
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}", BAD_INPUT
    cause = f"{type(error).__name__}: {error}"
    return f"internal error ({cause}); set IDISRA_DEBUG=1 for the traceback", INTERNAL_ERROR


def _application(words: Sequence[str]) -> typer.Typer:
    """The program with the one command that is asked for, or else with all of them."""
    application = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    application.callback()(_program)
    modules = {
        module.name.rstrip("_"): f"{commands.__name__}.{module.name}"
        for module in pkgutil.iter_modules(commands.__path__)
        if not module.name.startswith("_")
    }
    if words and words[0] in modules:
        application.command(words[0])(importlib.import_module(modules[words[0]]).command)
        return application
    for name, module in modules.items():
        try:
            application.command(name)(importlib.import_module(module).command)
        except Exception as error:  # A missing library must not take the other commands along.
            application.command(name, help=f"Unavailable: {error}")(_program)
    return application


def _program() -> None:
    """Run a railway line as a ROS 2 graph.

    Exit status: 0 success, 1 a violation was found, 2 bad input.
    """
