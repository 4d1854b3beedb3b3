"""The command line. Each module here whose name has no leading underscore is one command.

A command module defines `command`, and imports the heavy libraries inside it, so `--help` is quick.
"""

import pkgutil
import sys
from importlib import import_module

import typer

from marketsim.cli._output import print_error
from marketsim.errors import InputError, MarketsimError
from marketsim.outputs import protecting_inputs

EXIT_FAILED = 1
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Simulate an electricity market: agents bid, the market clears, the results are checked.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    app.callback()(lambda: None)
    for module in pkgutil.iter_modules(__path__):
        if not module.name.startswith("_"):
            command = import_module(f"{__name__}.{module.name}").command
            app.command(module.name.rstrip("_"))(protecting_inputs()(command))
    return app


def main() -> None:
    try:
        build_app()(prog_name="marketsim")
    except MarketsimError as error:
        print_error(error, as_json="--json" in sys.argv)
        sys.exit(EXIT_BAD_INPUT if isinstance(error, InputError) else EXIT_FAILED)
