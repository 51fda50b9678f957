"""The one place where a user's file becomes text."""

import codecs
import os
import sys
import zlib
from collections.abc import Callable
from io import BufferedIOBase, BytesIO
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from proxvi.errors import InputError, Place, did_you_mean, refusal
from proxvi.formats.text.in_memory import MemoryTable

FilePath = str | PathLike[str]
Check = Callable[[bytes, Place], None]
"""Refuses a file by its first bytes."""

MOST_BYTES = 512 * 2**20
STANDARD_INPUT = "-"
GZIP_MARK = b"\x1f\x8b"
_GZIP_FORMAT = 16 + zlib.MAX_WBITS
_FIRST_BYTES = 2**12
_BLOCK = 4 * 2**20
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_WITH_PARTS = (".omx", ".h5", ".hdf5", ".xlsx", ".xlsm", ".gpkg")
_BESIDE_A_SHAPEFILE = (".dbf", ".shx", ".prj", ".cpg")
_OTHER_LAYERS = (".kml", ".gml", ".fgb", ".mif", ".dxf")
_GIS = "name a layer of roads under `import: {links: …}` in a YAML file, or save the table as CSV"
_NOT_TEXT = {
    b"PK\x03\x04": ("an Excel workbook or a zip archive", "save the sheet as CSV, or unpack it"),
    b"\xd0\xcf\x11\xe0": ("an Excel workbook", "save the sheet as CSV"),
    GZIP_MARK: ("a gzip archive inside another", "unpack it"),
    b"BZh9": ("a bzip2 archive", "unpack it, or pack it with gzip"),
    b"\xfd7zXZ": ("an xz archive", "unpack it, or pack it with gzip"),
    b"PAR1": ("a Parquet table", "save it as CSV"),
    b"SQLite format 3": ("a database or a GeoPackage", _GIS),
    b"\x00\x00\x27\x0a": ("a shapefile", _GIS),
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
    text = _decode(read_bytes(path, limit, _check_is_text), Place(name_of(path)))
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def read_bytes(path: FilePath, limit: int = MOST_BYTES, check: Check | None = None) -> bytes:
    """A file's bytes, unpacked if it is gzipped. The limit holds for what they unpack to."""
    place = Place(name_of(path))
    try:
        if os.fspath(path) != STANDARD_INPUT:
            with open(path, "rb") as stream:
                _check_size(os.fstat(stream.fileno()).st_size, limit, place)
                return _unpacked(stream, limit, place, check)
        if sys.stdin is None:
            raise OSError(0, "standard input is closed")
        return _unpacked(sys.stdin.buffer, limit, place, check)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None


def first_lines(path: Path) -> list[str]:
    """For telling what a file is without reading it all. There are none if it cannot be read."""
    try:
        if not path.is_file():
            return []
        with open(path, "rb") as stream:
            head = stream.read(_FIRST_BYTES)
        if head.startswith(GZIP_MARK):
            head = zlib.decompressobj(_GZIP_FORMAT).decompress(head, _FIRST_BYTES)
    except (OSError, zlib.error):
        return []
    mark, encodings = _encodings_of(head)
    return head[len(mark) :].decode(encodings[0], "replace").strip().splitlines()


def without_gz(name: str) -> str:
    return name[:-3] if name.lower().endswith(".gz") else name


def suffix_of(path: FilePath) -> str:
    """The suffix that tells a file's format: `.csv` for both a.CSV and a.csv.gz."""
    return os.path.splitext(without_gz(os.fspath(path)))[1].lower()


def split_part(path: FilePath) -> tuple[str, str | None]:
    """`trips.omx#car` is the matrix `car` in `trips.omx`. Sheets and layers are named likewise."""
    file, _, part = name_of(path).rpartition("#")
    return (file, part) if suffix_of(file) in _WITH_PARTS else (name_of(path), None)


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
    """The first of these files that the folder holds, in any letter case, or gzipped."""
    present = names_in(folder)
    by_lowered = {name.lower(): name for name in present}
    for name in (name + ending for name in names for ending in ("", ".gz")):
        if name.lower() in by_lowered:
            return folder / (name if name in present else by_lowered[name.lower()])
    return None


def _unpacked(stream: BinaryIO, limit: int, place: Place, check: Check | None) -> bytes:
    head = stream.read(len(GZIP_MARK))
    if head != GZIP_MARK:
        return _read_blocks(stream, head, limit, place, check)
    import gzip

    packed = BytesIO(_read_blocks(stream, head, limit, place, None))
    try:
        return _read_blocks(gzip.GzipFile(fileobj=packed), b"", limit, place, check)
    except (OSError, EOFError, zlib.error):
        message = "this gzip archive is damaged or cut short"
        raise refusal(message, place, "fetch or pack it again") from None


def _read_blocks(
    stream: BinaryIO | BufferedIOBase, head: bytes, limit: int, place: Place, check: Check | None
) -> bytes:
    """Read block by block, so that an endless pipe or a vast archive is refused in time."""
    blocks, size = [], 0
    block = head + stream.read(_BLOCK)
    if check:
        check(block, place)
    while block:
        blocks.append(block)
        size += len(block)
        _check_size(size, limit, place)
        block = stream.read(_BLOCK)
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
    suffix = suffix_of(place.file)
    if suffix in _BESIDE_A_SHAPEFILE:
        raise refusal("this is one part of a shapefile", place, "name its .shp file")
    if suffix in _OTHER_LAYERS:
        remedy = "export it as a GeoPackage from your GIS, or with ogr2ogr"
        raise refusal(f"a {suffix} layer cannot be read", place, remedy)
    if suffix in (".osm", ".pbf") or b"\x0a\x09OSMHeader" in head[:32] or b"<osm " in head[:256]:
        remedy = (
            "make a GMNS folder of it with osm2gmns, then add zones and trips: "
            'the recipe is under "OpenStreetMap" in docs/tables.md'
        )
        raise refusal("this is OpenStreetMap data, not a network with capacities", place, remedy)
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
