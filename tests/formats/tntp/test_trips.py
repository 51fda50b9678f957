import re

import pytest
from support.input_files import (
    AS_SAVED,
    bare_network,
    faults_of,
    read_demand,
    read_tntp,
    tntp_text,
    write,
)

from proxvi.errors import Findings
from proxvi.formats.demand.trips import read_trips

CLEAN = (
    "<TOTAL OD FLOW> 42.5\n<END OF METADATA>\n"
    "Origin 1\n1 : 5; 2 : 30.5; 3 : 0;\nOrigin 2\nOrigin 4\n1 : 7;\n"
)
TRIPS = {("1", "2"): 30.5, ("4", "1"): 7}
AS_TYPED = AS_SAVED | {
    "no semicolons": lambda text: text.replace(";", ""),
    "no spaces": lambda text: text.replace(" : ", ":").replace("; ", ";"),
    "one entry a line": lambda text: text.replace("; ", ";\n"),
    "entries on the origin's line": lambda text: text.replace("1\n", "1 "),
    "capitals": str.upper,
    "a colon after Origin": lambda text: text.replace("Origin", "Origin:"),
    "a colon after the origin": lambda text: re.sub(r"(Origin \d)", r"\1:", text),
    "decimal commas": lambda text: text.replace(".", ","),
    "decimal ids": lambda text: text.replace(" :", ".0 :"),
    "comments": lambda text: text.replace("\n", " ~ note: 3 : 9;\n~ Origin 3\n"),
    "no tags": lambda text: text[text.index("Origin") :],
    "a rounded total": lambda text: text.replace("42.5", "4.25001e+001"),
}


@pytest.fixture
def read(tmp_path):
    network, _ = read_tntp(tmp_path, tntp_text(zones=4))
    return lambda text: read_demand(write(tmp_path / "trips.txt", text), network)


@pytest.mark.parametrize("variant", AS_TYPED)
def test_trips_read_alike_however_they_were_typed(read, variant):
    assert read(AS_TYPED[variant](CLEAN)) == (TRIPS, "")


def test_intrazonal_trips_lines_and_factors_are_kept(tmp_path):
    tags = "<DEMAND MULTIPLIER> 2\n<TOLL FACTOR> 0.5\n"
    network, findings = read_tntp(tmp_path, tntp_text(zones=4))[0], Findings()
    table = read_trips(write(tmp_path / "trips.tntp", tags + CLEAN), network, findings)
    assert table.pairs.trips.tolist() == [61, 14]
    assert table.pairs.intrazonal_trips == 10
    assert table.pairs.places.line.tolist() == [6, 9]
    assert (table.toll_factor, table.distance_factor) == (0.5, None)
    assert not findings.warnings, "the stated total is before the multiplier"


def test_a_total_that_disagrees_is_a_warning(read):
    assert (
        ":1: the file states a total of 45 trips but holds 42.5"
        in read(CLEAN.replace("42.5", "45"))[1]
    )


def test_a_repeated_pair_adds_up_with_a_warning(read):
    trips, warnings = read("Origin 2\n1 : 1;\nOrigin 1\n2 : 3;\nOrigin 2\n1 : 4;\n")
    assert list(trips.items()) == [(("2", "1"), 5), (("1", "2"), 3)]
    assert ":6: this pair is given more than once" in warnings


@pytest.mark.parametrize(
    ("entries", "expected"),
    [
        ("2 : NaN;", ":2:5: the number of trips is missing"),
        ("2 : inf;", "is not finite"),
        ("2 : -1;", ":2:5: the number of trips '-1' is negative"),
        ("2 : 3O;", "'3O' is not a number"),
        ("2 : ; 3 : 5;", ":2:1: a destination or its number of trips is missing"),
        ("2 : ;\nOrigin 2", ":2:1: a destination or its number of trips is missing"),
        ("2 : ; 3;", ":2:1: a destination or its number of trips is missing"),
        ("3 : 1; 2 :", ":2:8: a destination or its number of trips is missing"),
        ("2 : 1 500;", ":2:7: '500' is not part of an entry"),
        ("2 30;", ":2:1: '2' is not part of an entry"),
        ("2 : 1;\nOrigin\n3 : 1;", ":3:1: the origin or the destination is missing"),
        ("2 : 1;\nOrign 2\n3 : 1;", ":3:1: 'Orign' is not part of an entry"),
    ],
)
def test_a_faulty_entry_is_refused_at_its_place(read, entries, expected):
    assert expected in str(faults_of(read, f"Origin 1\n{entries}\n")[0])


def test_a_file_that_ends_after_its_tags_is_refused(read):
    assert "no trips" in faults_of(read, "<NUMBER OF ZONES> 2\n<END OF METADATA>\n")[0].message


def test_entries_before_any_origin_are_refused(read):
    assert "not with Origin" in faults_of(read, "<END OF METADATA>\n2 : 30;\n")[0].message


@pytest.mark.parametrize(
    "name", ["SiouxFalls", "Barcelona", "Chicago-Sketch", "Terrassa-Asymmetric", "Berlin-Center"]
)
def test_public_trips_read_as_a_naive_parser_does(public_data, name):
    (path,) = (public_data / "tntp" / name).glob("*_net.*")
    expected = {}
    table = path.with_name(path.name.replace("_net", "_trips"))
    for block in table.read_text().split("Origin")[1:]:
        origin = block.split(maxsplit=1)[0]
        for destination, trips in re.findall(r"(\d+)\s*:\s*([^;\s]+)", block):
            if float(trips) and destination != origin:
                expected[origin, destination] = float(trips)
    assert read_demand(table, bare_network(path)) == (expected, "")
