"""Small TNTP, GMNS and CSV inputs, and ways to look at what was read from them.

The base case: 30 trips from zone 1 to zone 2, on a route A that costs 10 + v and a route B that
costs 20 + v. At equilibrium A carries 20 and B 10, both at a cost of 30.
"""

import pytest

from proxvi.errors import Findings, InputError
from proxvi.formats.demand.trips import read_trips
from proxvi.formats.options import LoadOptions
from proxvi.formats.registry import open_import

BASE_TRIPS = "<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 30\n<END OF METADATA>\nOrigin 1\n 2 : 30.0;\n"
BASE_NODES = "node_id,x_coord,y_coord,zone_id\n1,0,0,1\n2,4.5,0,2\n"
BASE_LINKS = (
    "link_id,from_node_id,to_node_id,VDF_fftt,VDF_cap,VDF_alpha,VDF_beta\n"
    "A,1,2,10,5,0.5,1\n"
    "B,1,2,20,10,0.5,1\n"
)
BASE_DEMAND = "o_zone_id,d_zone_id,volume\n1,2,30\n"


def link_row(tail, head, time, capacity=1, b=0, power=1, length=1, toll=0, kind=1):
    fields = (tail, head, capacity, length, time, b, power, 0, toll, kind)
    return "".join(f"\t{field}" for field in fields) + "\t;\n"


def route(tail, head, time, **more):
    """A link that costs time + v."""
    return link_row(tail, head, time, capacity=time / 2, b=0.5, **more)


BASE_ROWS = (route(1, 3, 10), link_row(3, 2, 0), route(1, 4, 20), link_row(4, 2, 0))


def tntp_text(rows=BASE_ROWS, zones=2, first_thru=1, tags=""):
    """The first link is on line 6, if there are no further tags."""
    return (
        f"<NUMBER OF ZONES> {zones}\n<FIRST THRU NODE> {first_thru}\n"
        f"<NUMBER OF LINKS> {len(rows)}\n{tags}<END OF METADATA>\n~ from to ...\n{''.join(rows)}"
    )


def write(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def write_tntp(folder, network=None, trips=BASE_TRIPS):
    write(folder / "base_trips.tntp", trips)
    return write(folder / "base_net.tntp", tntp_text() if network is None else network)


def write_gmns(folder, **tables):
    for name, text in (
        {"node": BASE_NODES, "link": BASE_LINKS, "demand": BASE_DEMAND} | tables
    ).items():
        write(folder / f"{name}.csv", text)
    return folder


def bare_network(path):
    return open_import(str(path), LoadOptions(), Findings()).network


def read_tntp(folder, network=None):
    """The network, and its warnings as one text."""
    findings = Findings()
    source = open_import(str(write_tntp(folder, network)), LoadOptions(), findings)
    return source.network, warnings_of(findings)


def read_gmns(folder, length_unit=None, classes=(), **tables):
    findings = Findings()
    options = LoadOptions(length_unit=length_unit)
    source = open_import(str(write_gmns(folder, **tables)), options, findings, classes)
    return source.network, warnings_of(findings)


def read_demand(path, network):
    """The trips by the ids of their ends, and the warnings."""
    findings = Findings()
    table = read_trips(path, network, findings)
    pairs, ids = table.pairs, table.zones.ids
    ends = [(ids[o], ids[d]) for o, d in zip(pairs.origin, pairs.destination, strict=True)]
    return dict(zip(ends, pairs.trips.tolist(), strict=True)), warnings_of(findings)


def warnings_of(findings):
    return "\n".join(map(str, findings.warnings))


def faults_of(read, *arguments, **keywords):
    with pytest.raises(InputError) as caught:
        read(*arguments, **keywords)
    return caught.value.faults


def link_table(network):
    """Everything that was read about the links, in a form that can be compared."""
    links, nodes = network.links, network.nodes.ids
    ends = [(nodes[tail], nodes[head]) for tail, head in zip(links.tail, links.head, strict=True)]
    return links.ids, ends, {name: str(list(values)) for name, values in links.attributes.items()}


def semicolons(text):
    return text.replace(",", ";").replace(".", ",")


AS_SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 big-endian, unmarked": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no final newline": str.rstrip,
    "empty lines": lambda text: "\n" + text.replace("\n", "\n \n"),
    "a title": lambda text: "Zürich, morning peak\n" + text,
}
AS_CSV = AS_SAVED | {
    "semicolons and decimal commas": semicolons,
    "Excel's sep line": lambda text: "sep=;\n" + semicolons(text),
    "tabs": lambda text: text.replace(",", "\t"),
    "padding": lambda text: text.replace(",", "\u00a0,  "),
    "quotes": lambda text: '"' + text.strip().replace(",", '","').replace("\n", '"\n"') + '"\n',
    "empty rows and columns": lambda text: "Title,,,\n,,,\n" + text.replace("\n", ",,\n,,,\n"),
    "an empty first column": lambda text: "," + text.replace("\n", "\n,"),
    "headings in capitals": lambda text: "\n".join(
        (text.partition("\n")[0].upper().replace("_", " "), text.partition("\n")[2])
    ),
}
