import csv
import gzip
import sys

import numpy as np
import pytest
from support.input_files import faults_of, read_demand, read_gmns, write

from proxvi.formats.results.matrices import check_matrices_path, write_matrices

h5py = pytest.importorskip("h5py")
SQUARE = [[0, 5], [30, 0]]


@pytest.fixture
def read(tmp_path):
    network, _ = read_gmns(tmp_path)

    def read_arrays(arrays, name=""):
        with h5py.File(tmp_path / "trips.omx", "w") as root:
            root.update(arrays)
        return read_demand(tmp_path / f"trips.omx{name}", network)

    return read_arrays


@pytest.mark.parametrize("labels", [[2, 1], [2.0, 1.0], [b"2", b"1"]])
def test_a_lookup_in_another_order_is_matched_by_id(read, labels):
    arrays = {
        "data/cars": SQUARE,
        "lookup/taz": labels,
        "lookup/area": [0.5, 8],
        "lookup/d": [1, 1],
    }
    assert read(arrays) == ({("2", "1"): 5, ("1", "2"): 30}, "")


def test_without_a_lookup_rows_count_from_one(read):
    trips, warnings = read({"data/cars": SQUARE})
    assert trips == {("1", "2"): 5, ("2", "1"): 30}
    assert "no lookup" in warnings


def test_one_of_several_matrices_is_chosen_by_name(read):
    arrays = {"data/cars": SQUARE, "data/trucks": [[0, 1], [0, 0]], "lookup/zone": [1, 2]}
    assert read(arrays, "#trucks")[0] == {("1", "2"): 1}
    assert "trips.omx#cars" in faults_of(read, arrays)[0].remedy
    assert faults_of(read, arrays, "#truck")[0].remedy == "did you mean trucks?"


@pytest.mark.parametrize(
    ("arrays", "expected"),
    [
        ({"other": SQUARE}, "no matrix"),
        ({"data/a": [[1, 2, 3]]}, "not a square"),
        ({"data/a": [[0, np.nan], [0, 0]]}, "from '1' to '2' is nan"),
        ({"data/a": SQUARE, "lookup/zone": [1, 2, 3]}, "one for each row"),
        ({"data/a": SQUARE, "lookup/a": [1, 2], "lookup/b": [2, 1]}, "both fit, but disagree"),
        ({"data/a": SQUARE, "lookup/zone": [1, 9]}, "no zone '9', so 35 trips"),
    ],
)
def test_a_faulty_file_is_refused(read, arrays, expected):
    assert expected in faults_of(read, arrays)[0].message


def test_a_file_that_is_not_hdf5_is_refused(tmp_path):
    path = write(tmp_path / "trips.omx", "origin,destination,volume")
    assert "not a readable OMX" in faults_of(read_demand, path, read_gmns(tmp_path)[0])[0].message


def test_without_h5py_the_message_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert ".[omx]" in faults_of(check_matrices_path, tmp_path / "skims.omx")[0].remedy


@pytest.mark.parametrize(
    ("ids", "labels"), [(["7", "5000000000"], [7, 5 * 10**9]), (["07", "é"], [b"07", "é".encode()])]
)
def test_a_written_file_follows_the_specification(tmp_path, ids, labels):
    cost = np.array([[0, 2.5], [np.inf, 0]])
    write_matrices(tmp_path / "skims.omx", ids, {"cost": cost})
    with h5py.File(tmp_path / "skims.omx") as root:
        assert root.attrs["OMX_VERSION"] == b"0.2"
        assert root.attrs["SHAPE"].dtype == np.int32
        assert root["data/cost"].compression == "gzip"
        assert root["lookup/zone"][()].tolist() == labels
        np.testing.assert_array_equal(root["data/cost"], cost)


def test_the_reference_library_reads_what_is_written(tmp_path):
    openmatrix = pytest.importorskip("openmatrix")
    write_matrices(tmp_path / "skims.omx", ["7", "3"], {"cost": np.array(SQUARE, float)})
    with openmatrix.open_file(str(tmp_path / "skims.omx")) as file:
        assert (file.list_matrices(), file.mapping("zone")) == (["cost"], {7: 0, 3: 1})
        np.testing.assert_array_equal(file["cost"][:], SQUARE)


def test_matrices_as_csv_are_a_list_of_pairs(tmp_path):
    write_matrices(tmp_path / "skims.csv", ["=a", "b"], {"cost": np.array([[0, 2.5], [np.inf, 0]])})
    rows = list(csv.reader((tmp_path / "skims.csv").read_text().splitlines()))
    assert rows[0] == ["origin", "destination", "cost"]
    assert rows[2:4] == [["'=a", "b", "2.5"], ["b", "'=a", "inf"]]


@pytest.mark.parametrize(("missing", "kind"), [(99999, "i4"), (-1.1, "f4"), (np.nan, "f8")])
def test_a_cell_with_the_na_value_is_blank(tmp_path, missing, kind):
    with h5py.File(tmp_path / "t.omx", "w") as root:
        root.update({"data/cars": np.array([[0, 5], [missing, 0]], kind), "lookup/zone": [1, 2]})
        root["data/cars"].attrs["NA"] = missing
    packed = write(tmp_path / "t.omx.gz", gzip.compress((tmp_path / "t.omx").read_bytes()))
    for path in (tmp_path / "t.omx", packed):
        assert read_demand(path, read_gmns(tmp_path)[0]) == ({("1", "2"): 5}, "")


def test_names_that_hdf5_cannot_hold_stay_apart(tmp_path):
    write_matrices(tmp_path / "s.omx", ["1"], {"a/b": np.ones((1, 1)), "a_b": np.zeros((1, 1))})
    with h5py.File(tmp_path / "s.omx") as root:
        assert {name: cells[0, 0] for name, cells in root["data"].items()} == {"a_b": 0, "a_b_2": 1}
