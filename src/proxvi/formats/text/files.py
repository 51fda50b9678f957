"""The one place where a user's file becomes text."""

import codecs
import os
import sys
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from proxvi.errors import InputError, Place, did_you_mean, refusal
from proxvi.formats.text.in_memory import MemoryTable

FilePath = str | PathLike[str]

MOST_BYTES = 512 * 2**20
STANDARD_INPUT = "-"
_BLOCK = 4 * 2**20
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_NOT_TEXT = {
    b"PK\x03\x04": ("an Excel workbook or a zip archive", "save the sheet as CSV, or unpack it"),
    b"\xd0\xcf\x11\xe0": ("an Excel workbook", "save the sheet as CSV"),
    b"\x1f\x8b": ("a gzip archive", "unpack it"),
    b"\x89HDF": ("an HDF5 file", "an OMX matrix holds trips: name it .omx and give it to --trips"),
}


def name_of(path: FilePath) -> str:
    """What messages call the file."""
    name = os.fspath(path)
    return "<stdin>" if name == STANDARD_INPUT else name


def read_text(path: FilePath, limit: int = MOST_BYTES) -> str:
    """The text of a file, or of standard input for `-`, with every line ending in a line feed."""
    if isinstance(path, MemoryTable):
        return path.text
    place = Place(name_of(path))
    try:
        if os.fspath(path) != STANDARD_INPUT:
            with open(path, "rb") as stream:
                _check_size(os.fstat(stream.fileno()).st_size, limit, place)
                data = _read_bytes(stream, limit, place)
        elif sys.stdin is None:
            raise OSError(0, "standard input is closed")
        else:
            data = _read_bytes(sys.stdin.buffer, limit, place)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    text = _decode(data, place)
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def unreadable(path: FilePath, error: Exception) -> InputError:
    """The error for a file that cannot be opened."""
    place = Place(name_of(path))
    if isinstance(error, FileNotFoundError):
        nearest = did_you_mean(Path(path).name, names_in(Path(path).parent))
        return refusal("there is no such file", place, nearest or "check the path")
    if isinstance(error, IsADirectoryError):
        return refusal("this is a folder", place, "name a file in it")
    reason = getattr(error, "strerror", None) or error
    return refusal(f"cannot read the file: {reason}", place, "check the path and its permissions")


def names_in(folder: Path) -> list[str]:
    """The names in a folder, in order; none if it cannot be listed."""
    try:
        return sorted(os.listdir(folder))
    except (OSError, ValueError):
        return []


def file_named(folder: Path, *names: str) -> Path | None:
    """The first of these files that the folder holds, in any letter case."""
    present = names_in(folder)
    by_lowered = {name.lower(): name for name in present}
    for name in names:
        if name.lower() in by_lowered:
            return folder / (name if name in present else by_lowered[name.lower()])
    return None


def _read_bytes(stream: BinaryIO, limit: int, place: Place) -> bytes:
    """Read block by block, so that an endless pipe or device is refused in time."""
    blocks: list[bytes] = []
    size = 0
    while block := stream.read(_BLOCK):
        if not blocks:
            _check_is_text(block, place)
        blocks.append(block)
        size += len(block)
        _check_size(size, limit, place)
    return b"".join(blocks)


def _check_size(size: int, limit: int, place: Place) -> None:
    if size > limit:
        raise refusal(
            f"the file is larger than the limit of {limit / 2**20:g} MiB",
            place,
            "check that this is the right file; a very large trips table fits in OMX",
        )


def _check_is_text(head: bytes, place: Place) -> None:
    for signature, (kind, remedy) in _NOT_TEXT.items():
        if head.startswith(signature):
            raise refusal(f"this is {kind}, not text", place, remedy)
    if bytes(8) in head[:1024]:
        raise refusal("this is a binary file, not text", place, "check that it is the right file")


def _decode(data: bytes, place: Place) -> str:
    mark, encodings = _encodings_of(data)
    data = data[len(mark) :]
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            before = data[: error.start].decode(encoding, "replace")
            if encoding == "utf-8" and _is_mostly_utf8(data):
                break
        else:
            if "\0" not in text:
                return text
            before = text[: text.index("\0")]
    spot = Place(place.file, before.count("\n") + 1, len(before) - before.rfind("\n"))
    raise refusal(
        "this is not text in UTF-8, UTF-16 or Windows-1252", spot, "save the file as UTF-8"
    )


def _is_mostly_utf8(data: bytes) -> bool:
    """Read as Windows-1252 for the sake of a stray byte, its sound accents would be garbled."""
    text = data.decode("utf-8", "replace")
    return len(text) - len(text.encode("ascii", "ignore")) >= 2 * text.count("\ufffd")


def _encodings_of(data: bytes) -> tuple[bytes, tuple[str, ...]]:
    """The byte-order mark, and the encodings to try in turn."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return mark, (encoding,)
    # Without a mark, UTF-16 shows in the zero half of every digit and Latin letter.
    head = data[:1024]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros):
            return b"", (encoding,)
    return b"", ("utf-8", "cp1252")
