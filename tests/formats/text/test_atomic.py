import os
import stat

import pytest
from support.input_files import faults_of, write

from proxvi.formats.text.writing import atomic_write, check_writable


def test_a_failed_write_leaves_the_earlier_file_whole(tmp_path):
    path = write(tmp_path / "flows.csv", "earlier")
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as stream:
        stream.write("half")
        raise KeyboardInterrupt
    assert path.read_text() == "earlier"
    assert os.listdir(tmp_path) == ["flows.csv"]


def test_a_link_and_the_permissions_survive(tmp_path):
    path = write(tmp_path / "real.csv", "earlier")
    path.chmod(0o640)
    (tmp_path / "link.csv").symlink_to(path)
    with atomic_write(tmp_path / "link.csv") as stream:
        stream.write("later")
    assert path.read_text() == "later"
    assert stat.S_IMODE(path.stat().st_mode) == 0o640


def test_a_pipe_is_written_in_place(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    with atomic_write(tmp_path / "pipe") as stream:
        stream.write("text")
    assert os.read(reader, 10) == b"text"
    os.close(reader)


def test_checking_a_path_leaves_nothing_behind(tmp_path):
    check_writable(tmp_path / "flows.csv")
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize("name", ["absent/flows.csv", ".", "file/flows.csv", "x" * 300])
def test_an_unwritable_path_is_refused(tmp_path, name):
    write(tmp_path / "file", "")
    (fault,) = faults_of(check_writable, tmp_path / name)
    assert fault.message.startswith("cannot write")
    assert fault.remedy
