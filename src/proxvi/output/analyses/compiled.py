"""What `proxvi compile` shows: the checks, the paths, and the incidence matrices A and B."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from proxvi.analysis.network_checks import Check
from proxvi.compiler.network.assignment import Assignment
from proxvi.errors import some_of
from proxvi.model import Inequality
from proxvi.output.tables.columns import pair_ids, route_records
from proxvi.output.tables.records import Records
from proxvi.output.terminal.solution import MOST_ROWS, heading, path_labels, path_table, trips_lines
from proxvi.output.terminal.table import Figure, column_blocks, text_table
from proxvi.output.terminal.text import amount, counted, wrapped
from proxvi.routing.graph import Paths
from proxvi.solving.outcome import count_trips

SCHEMA = "proxvi.compiled/1"
MOST_DENSE_CELLS = 1_000_000
MOST_IDS = 8
VERDICT = "No errors found."


def network_document(assignment: Assignment, checks: Sequence[Check]) -> dict[str, Any]:
    network, paths = assignment.network, assignment.enumerated
    document: dict[str, Any] = {
        "schema": SCHEMA,
        "name": network.name,
        "warnings": [str(warning) for warning in (*network.warnings, *assignment.warnings)],
        "assumptions": list(network.assumptions),
        "checks": [
            {**check._asdict(), "ids": list(check.ids), "values": list(check.values)}
            for check in checks
        ],
        "counts": {
            "nodes": len(network.nodes.ids),
            "zones": len(network.zones.ids),
            "links": len(network.links.ids),
            "od_pairs": network.pairs.origin.size,
        },
        "trips": count_trips(assignment, assignment.demand.fixed)._asdict(),
        "generated": paths is None,
        "paths": [] if paths is None else route_records(assignment, paths),
    }
    if paths is not None and _cells(assignment, paths) <= MOST_DENSE_CELLS:
        by_link, by_pair = _incidence(assignment, paths)
        document |= {"links": network.links.ids, "od_pairs": _pair_ids(assignment)}
        document |= {"A": by_link.tolist(), "B": by_pair.tolist()}
    return document


def network_lines(assignment: Assignment, checks: Sequence[Check], all_rows: bool) -> Iterator[str]:
    network, paths = assignment.network, assignment.enumerated
    yield from heading(network)
    if network.assumptions:
        yield "Assumptions"
        for sentence in network.assumptions:
            yield from wrapped(f"- {sentence}", indent="  ")
        yield ""
    yield from _check_lines(checks, all_rows)
    if not network.has_trips:
        yield "There are no trips yet: give them with --trips, or under `import`."
        yield VERDICT
        return
    if paths is None:
        yield "Paths are generated while solving, so there are no matrices to show."
    elif all_rows or len(paths) <= MOST_ROWS:
        yield from path_table(route_records(assignment, paths).columns(), "Paths")
        yield from _matrices(assignment, paths)
        yield ""
    else:
        first = route_records(assignment, paths).columns(MOST_ROWS)
        yield from path_table(first, f"Paths: the first {MOST_ROWS} of {len(paths):,}")
        yield from ["(--all-rows shows all, with A and B)", ""]
    if elastic := assignment.demand.elastic.size:
        fixed = amount(float(assignment.demand.fixed.sum()))
        yield f"Demand: {counted(elastic, 'elastic pair')}, and {fixed} fixed trips"
    else:
        yield from trips_lines(count_trips(assignment, assignment.demand.fixed))
    yield VERDICT


def inequality_document(problem: Inequality) -> dict[str, Any]:
    return {
        "schema": SCHEMA,
        "name": problem.name,
        "warnings": [str(warning) for warning in problem.warnings],
        "assumptions": [],
        "variables": _variables(problem),
        "constraints": [constraint.text for constraint in problem.constraints],
    }


def inequality_lines(problem: Inequality, all_rows: bool) -> Iterator[str]:
    most = None if all_rows else MOST_ROWS
    yield from heading(problem)
    yield from text_table(_variables(problem).columns(most), "Variables")
    if problem.constraints:
        yield from ["", "Constraints"]
        for constraint in problem.constraints[:most]:
            yield from wrapped(constraint.text, indent="  ")
    if most and max(len(problem.variables), len(problem.constraints)) > most:
        yield f"(the first {most} rows; --all-rows shows all)"
    yield from ["", VERDICT]


def _check_lines(checks: Sequence[Check], all_rows: bool) -> Iterator[str]:
    if not checks:
        yield from wrapped("The checks of connections, speeds and capacities found nothing odd.")
        yield ""
        return
    yield "Checks"
    for check in checks:
        valued = [
            f"{link} ({value:.6g})" for link, value in zip(check.ids, check.values, strict=False)
        ]
        names = some_of(valued or check.ids, most=len(check.ids) if all_rows else MOST_IDS)
        yield from wrapped(f"- {check.finding}: {names}.", indent="  ")
    yield ""


def _variables(problem: Inequality) -> Records:
    names = list(problem.variables)
    return Records.of({"name": names, "lower": problem.lower, "upper": problem.upper})


def _matrices(assignment: Assignment, paths: Paths) -> Iterator[str]:
    if _cells(assignment, paths) > MOST_DENSE_CELLS:
        yield from ["", "A and B are too large to show."]
        return
    titles = ("A (paths × links)", "B (paths × O/D pairs)")
    labels = (assignment.network.links.ids, _pair_ids(assignment))
    rows = ["path", *path_labels(len(paths))]
    for title, names, matrix in zip(titles, labels, _incidence(assignment, paths), strict=True):
        cells = [[Figure(entry or "·") for entry in column] for column in matrix.T.tolist()]
        yield from column_blocks(title, rows, names, cells)


def _cells(assignment: Assignment, paths: Paths) -> int:
    return len(paths) * (assignment.graph.links + assignment.network.pairs.origin.size)


def _pair_ids(assignment: Assignment) -> list[str]:
    network = assignment.network
    return list(pair_ids(network, np.arange(network.pairs.origin.size, dtype=np.int32)))


def _incidence(assignment: Assignment, paths: Paths) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    rows = np.arange(len(paths))
    by_edge = np.zeros((rows.size, assignment.graph.edges), np.int32)
    np.add.at(by_edge, (np.repeat(rows, np.diff(paths.offsets)), paths.edges), 1)
    by_pair = np.zeros((rows.size, assignment.network.pairs.origin.size), np.int32)
    by_pair[rows, paths.pair] = 1
    return by_edge[:, : assignment.graph.links], by_pair
