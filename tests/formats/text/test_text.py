import gzip
import io
import sys

import pytest
from support.input_files import faults_of, write

from proxvi.errors import InputError
from proxvi.formats.text.files import MOST_BYTES, read_text

TEXT = "name: Café € Zürich\nnext: 1\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_every_usual_encoding_and_line_end_gives_the_same_text(tmp_path, encoding, line_end):
    assert read_text(write(tmp_path / "a", TEXT.replace("\n", line_end).encode(encoding))) == TEXT


def test_a_dash_is_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TEXT.encode("utf-16"))))
    assert read_text("-") == TEXT


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"PK\x03\x04rest", "Excel"),
        (gzip.compress(b"text" * 99, mtime=0)[:-9], "gzip archive is damaged"),
        (b"\0\0\0\x0e\x0a\x09OSMHeader\x18", "OpenStreetMap"),
        (bytes(100), "binary"),
        (b"one\ntwo \x81", "a:2:5: this is not text"),
        (b"one\nt\0o", "a:2:2: this is not text"),
    ],
)
def test_what_is_not_text_is_named(tmp_path, content, expected):
    (fault,) = faults_of(read_text, write(tmp_path / "a", content))
    assert expected in str(fault)
    assert fault.remedy


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    write(tmp_path / "trips.csv", "")
    assert faults_of(read_text, tmp_path / "trip.csv")[0].remedy == "did you mean trips.csv?"
    assert "folder" in faults_of(read_text, tmp_path)[0].message


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge").open("wb") as stream:
        stream.truncate(MOST_BYTES + 1)
    assert "limit of 512 MiB" in faults_of(read_text, tmp_path / "huge")[0].message


def test_an_endless_pipe_is_refused(monkeypatch):
    class Endless:
        def read(self, size):
            return b"y" * size

    monkeypatch.setattr(sys, "stdin", type("Input", (), {"buffer": Endless()}))
    assert "limit of 10 MiB" in faults_of(read_text, "-", limit=10 * 2**20)[0].message


def test_a_stray_byte_does_not_garble_the_accents_of_utf8(tmp_path):
    path = tmp_path / "links.csv"
    path.write_bytes("Zürich\nGenève ".encode() + b"\xe9")
    with pytest.raises(InputError, match=r"links.csv:2:8: .*\n.*save the file as UTF-8"):
        read_text(path)


def test_the_limit_holds_for_what_a_gzipped_file_unpacks_to(tmp_path):
    path = write(tmp_path / "a.csv.gz", gzip.compress("é,1\r\n".encode("utf-16") * 1000))
    assert read_text(path).startswith("é,1\n")
    assert path.stat().st_size < 1000
    assert "larger than the limit" in faults_of(read_text, path, 1000)[0].message
