"""Writes files whole or not at all, and CSV in which the user's text stays text."""

import errno
import os
import re
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import TextIO

from proxvi.errors import Place, refusal
from proxvi.formats.text.files import FilePath

_REMEDIES = {
    errno.ENOENT: "create its folder first, or choose another path",
    errno.EISDIR: "name a file in that folder",
    errno.ENOSPC: "free some space, or choose another disk",
}


def format_of(path: FilePath, suffixes: Sequence[str]) -> str:
    """The path's extension, which must be one of these."""
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        remedy = f"end the name in {', '.join(suffixes[:-1])} or {suffixes[-1]}"
        raise refusal("the extension does not tell which format to write", Place(str(path)), remedy)
    return suffix


def check_writable(path: FilePath) -> None:
    """Refuse a path that cannot be written, before any work is spent on its content."""
    with _reported(path):
        if not _is_stream(path):
            _create_draft(_target_of(path)).unlink()


@contextmanager
def atomic_path(path: FilePath) -> Iterator[Path]:
    """A file to write, which takes the place of `path` only if the block succeeds."""
    with _reported(path):
        if _is_stream(path):
            yield Path(path)
            return
        target = _target_of(path)
        draft = _create_draft(target)
        try:
            yield draft
            with suppress(FileNotFoundError):
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def atomic_write(path: FilePath) -> Iterator[TextIO]:
    """A UTF-8 stream whose text takes the place of `path` only if the block succeeds."""
    with (
        atomic_path(path) as draft,
        draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as stream,
    ):
        yield stream


@contextmanager
def _reported(path: FilePath) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        remedy = _REMEDIES.get(error.errno or 0, "check the permissions, or choose another path")
        message = f"cannot write the file: {error.strerror or error}"
        raise refusal(message, Place(os.fspath(path)), remedy) from None


def _is_stream(path: FilePath) -> bool:
    """A pipe or a device is written in place: replacing it would destroy it."""
    return Path(path).is_fifo() or Path(path).is_char_device()


def _target_of(path: FilePath) -> Path:
    """The file to replace, which for a symbolic link is the one that it points to."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise OSError(errno.EISDIR, "it is a folder")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only")
    return target


def _create_draft(target: Path) -> Path:
    """An empty file on the target's own file system, where renaming is atomic."""
    draft = target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.part")
    draft.touch(exist_ok=False)
    return draft


_FORMULA = re.compile(r"(?!-\d+(\.\d+)?\Z)\s*[=+\-@]")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def safe_cell(text: str) -> str:
    """The text with control characters spelled out, and an apostrophe before a formula."""
    shown = _CONTROL.sub(lambda control: repr(control[0])[1:-1], text)
    return f"'{shown}" if _FORMULA.match(shown) else shown


def write_rows(stream: TextIO, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a table. Numbers keep every digit; None and NaN are left blank."""
    stream.writelines(",".join(map(_written, row)) + "\n" for row in chain([header], rows))


def _written(value: object) -> str:
    if isinstance(value, str):
        return _quoted_cell(value)
    return "" if value is None or value != value else str(value)


@lru_cache(maxsize=2**14)  # a matrix repeats each id thousands of times
def _quoted_cell(text: str) -> str:
    """Unlike the csv module, quote for every delimiter that a spreadsheet may split at."""
    cell = safe_cell(text)
    return '"' + cell.replace('"', '""') + '"' if re.search('[,;|"]', cell) else cell
