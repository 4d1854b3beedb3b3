"""The command line. Each module here whose name has no leading underscore is one command.

A command module defines `command`, and imports the heavy libraries inside it, so `--help` is quick.
"""

import atexit
import gc
import io
import os
import pkgutil
import re
import sys
import traceback
from importlib import import_module

import typer

from marketsim.cli._output import print_error
from marketsim.errors import InputError, MarketsimError, Problem
from marketsim.outputs import protecting_inputs

EXIT_FAILED = 1
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130
_NO_MEMORY = re.compile("Cannot allocate memory|failed to map segment|bad_alloc|can't start new thread")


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
    # Imports and readers make millions of objects that last, and at its default rate the collector
    # looks at them again and again.
    gc.set_threshold(10_000, 20, 50)
    atexit.register(gc.freeze)  # and once more at exit, when the system takes all memory back anyway
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # Arrow's own holds on to what it has freed
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name that the console cannot show is escaped
            stream.reconfigure(errors="backslashreplace")
    try:
        build_app()(prog_name="marketsim")
    except Exception as error:
        # The frames hold whatever filled the memory, and printing needs a little.
        traceback.clear_frames(error.__traceback__)
        if (explained := _explained(error)) is None:
            raise
        print_error(explained, as_json="--json" in sys.argv)
        sys.exit(EXIT_BAD_INPUT if isinstance(explained, InputError) else EXIT_FAILED)


def _explained(error: Exception) -> MarketsimError | None:
    """None for a fault of the program, which keeps its traceback."""
    if _ran_out_of_memory(error):
        return MarketsimError(
            "the computer ran out of memory. Free some, or try fewer days, longer steps or smaller files. "
            "A run keeps its finished days for --resume."
        )
    if isinstance(error, OSError):  # such as a full disk under the temporary folder
        return MarketsimError(str(Problem(error.strerror or str(error), error.filename)))
    if isinstance(error, UnicodeEncodeError) and error.reason == "surrogates not allowed":
        cause = f"a path or an argument is not valid text in this system's {sys.getfilesystemencoding()}"
        return InputError(Problem(cause, remedy="Rename it, or set PYTHONUTF8=1 if it is in UTF-8."))
    return error if isinstance(error, MarketsimError) else None


def _ran_out_of_memory(error: BaseException | None) -> bool:
    """Libraries say so in several ways, and the error may have been wrapped in another."""
    if error is None:
        return False
    is_low_level = isinstance(error, ImportError | OSError | RuntimeError)
    if isinstance(error, MemoryError) or (is_low_level and _NO_MEMORY.search(str(error))):
        return True
    return _ran_out_of_memory(error.__context__)
