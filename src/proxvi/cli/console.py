"""Standard output, standard error and the exit status. No failure gets past as a traceback."""

import io
import os
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, TextIO

from proxvi import __version__
from proxvi.errors import Fault, InputError
from proxvi.output.terminal.text import fault_lines, inert

if TYPE_CHECKING:
    from proxvi.api import Analysis

SUCCESS, NOT_SOLVED, BAD_INPUT = 0, 1, 2
# What a shell reports for a program that SIGINT or SIGPIPE ended.
INTERRUPTED, CLOSED_PIPE = 130, 141
MOST_WARNINGS = 20
DEBUG = "PROXVI_DEBUG"
VERSION = f"proxvi {__version__}"


def prepare_streams() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # the shell closed it
            setattr(sys, name, io.TextIOWrapper(io.BytesIO(), "utf-8"))
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(*lines: str) -> None:
    """Print lines of the result."""
    _write(sys.stdout, lines)


def note(*lines: str) -> None:
    """Print lines of progress or advice."""
    _write(sys.stderr, lines)


def say_bytes(content: bytes) -> None:
    """Print a file as it is, whatever the terminal's encoding."""
    sys.stdout.buffer.write(content)
    sys.stdout.buffer.flush()


def say_text(text: str) -> None:
    """Print what the API has laid out for a terminal."""
    say(*text.split("\n") if text else ())


def show(analysis: "Analysis", as_json: bool, all_rows: bool) -> None:
    warn(analysis.warnings)
    if as_json:
        analysis.write_json(sys.stdout)
        sys.stdout.flush()
    else:
        say_text(analysis.text(all_rows=all_rows))


def warn(warnings: Iterable[Fault | str]) -> None:
    faults = [Fault(each) if isinstance(each, str) else each for each in warnings]
    for fault in faults[:MOST_WARNINGS]:
        note(*fault_lines("warning", fault))
    if len(faults) > MOST_WARNINGS:
        note(f"warning: and {len(faults) - MOST_WARNINGS} more warnings")


def warn_of(text: str) -> None:
    warn([Fault(text)])


def exit_status(succeeded: bool) -> int:
    return SUCCESS if succeeded else NOT_SOLVED


def guarded(action: Callable[[], int]) -> int:
    """The action's exit status, or that of its failure, which is explained on standard error."""
    try:
        return action()
    except BrokenPipeError:
        discard(sys.stdout)
        return CLOSED_PIPE
    except KeyboardInterrupt:
        note("Interrupted.")
        return INTERRUPTED
    except Exception as error:
        if os.environ.get(DEBUG) and not isinstance(error, InputError):
            raise
        faults = _explained(error)
    # Outside the handler the failed frames are gone, and with them the memory that they held.
    for fault in faults:
        note(*fault_lines("error", fault))
    _drain(sys.stdout)
    return BAD_INPUT


def discard(stream: TextIO) -> None:
    """Send all that is still written to a dead stream nowhere, the flush at exit included."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def _explained(error: Exception) -> tuple[Fault, ...]:
    if isinstance(error, InputError):
        return error.faults
    if isinstance(error, MemoryError):
        remedy = "free some memory, use fewer --threads, or make the problem smaller"
        return (Fault("out of memory", remedy=remedy),)
    if isinstance(error, OSError):
        where = f"{error.filename}: " if error.filename else ""
        return (Fault(f"{where}{error.strerror or error}"),)
    remedy = f"this is a fault in proxvi; run again with {DEBUG}=1 for details to report"
    return (Fault(f"unexpected {type(error).__name__}: {error}", remedy=remedy),)


def _write(stream: TextIO, lines: Iterable[str]) -> None:
    try:
        stream.write("".join(f"{inert(line)}\n" for line in lines))
        stream.flush()
    except OSError:
        if stream is sys.stdout:
            raise
        discard(stream)  # a lost warning must not cost the result


def _drain(stream: TextIO) -> None:
    try:
        stream.flush()
    except OSError:
        discard(stream)
