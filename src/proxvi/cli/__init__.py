"""The command line. Each command is a module with a function `command` and its `EXAMPLES`."""

import gc
import os
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

from proxvi.cli.console import DEBUG, SUCCESS, VERSION, guarded, prepare_streams, say

BLAS_THREADS = (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000
"""More than importing every command allocates."""


def main() -> NoReturn:
    arguments = sys.argv[1:]
    limit_blas(arguments)
    prepare_streams()
    if not os.environ.get(DEBUG):
        warnings.simplefilter("ignore", RuntimeWarning)  # numpy's; the status tells of an overflow
    # Looking for cycles among the modules, at import and at exit, takes longer than a small solve.
    gc.set_threshold(ALLOCATIONS_BETWEEN_COLLECTIONS)
    status = run(arguments)
    gc.freeze()
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    """Run a command line, and return its exit status."""
    return guarded(lambda: _dispatch(arguments))


def limit_blas(arguments: Sequence[str]) -> None:
    """Keep BLAS on one thread, unless the environment asks for more and --threads is absent.

    BLAS reads these variables when numpy is imported, which is before arguments are parsed.
    """
    counted = any(argument.partition("=")[0] == "--threads" for argument in arguments)
    if counted or not any(name in os.environ for name in BLAS_THREADS):
        os.environ.update(dict.fromkeys(BLAS_THREADS, "1"))


def _dispatch(arguments: Sequence[str]) -> int:
    from proxvi.cli.commands import COMMANDS, load_command, refuse_repeats
    from proxvi.cli.plain import parse_plainly

    if list(arguments) == ["--version"]:
        say(VERSION)
        return SUCCESS
    if arguments and arguments[0] in COMMANDS:
        with _ended_by_ctrl_c():
            command = load_command(arguments[0])
        refuse_repeats(command.parameters, arguments[1:])
        values = parse_plainly(command.parameters, arguments[1:])
        if values is not None:
            return command.call(values)

    from proxvi.cli.app import run_app

    return run_app(arguments)


@contextmanager
def _ended_by_ctrl_c() -> Iterator[None]:
    """For imports: numpy reports a KeyboardInterrupt in its own as a broken installation."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
