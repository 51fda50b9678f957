"""A result as the document that `--json` prints and `Result.to_dict` returns."""

from typing import Any

from proxvi.analysis.totals import class_totals, totals_of
from proxvi.formats.options import FACTORS
from proxvi.formats.results.saved import SCHEMA
from proxvi.model.settings import as_dict
from proxvi.output.tables import columns
from proxvi.output.tables.records import Records
from proxvi.solving.outcome import Equilibrium, Outcome, Point, count_trips


def result_document(outcome: Outcome, paths: bool = False) -> dict[str, Any]:
    """The document, with its long lists as `Records`. Listed paths are always in it."""
    run, solution = outcome.run, outcome.solution
    return {
        "schema": SCHEMA,
        "name": outcome.name,
        "status": run.status,
        "message": run.message,
        "gap": run.gap,
        "settings": settings_used(outcome),
        "parameters": dict(outcome.parameters),
        "warnings": [str(warning) for warning in outcome.warnings],
        "assumptions": [] if isinstance(solution, Point) else list(solution.network.assumptions),
        "seconds": dict(outcome.seconds),
        **_anarchy(outcome),
        **({"distribution": outcome.distribution._asdict()} if outcome.distribution else {}),
        **(_point(solution) if isinstance(solution, Point) else _equilibrium(solution, paths)),
        "iterations": Records.of(columns.iteration_columns(run.steps)),
    }


def settings_used(outcome: Outcome) -> dict[str, Any]:
    settings = dict(as_dict(outcome.settings))
    if isinstance(outcome.solution, Equilibrium):
        network = outcome.solution.network
        for name in (*FACTORS, "drop_unreachable"):
            settings[name] = getattr(network, name)
    return settings


def totals_document(equilibrium: Equilibrium) -> dict[str, Any]:
    """`totals`, and `class_totals` where there are classes."""
    document: dict[str, Any] = {"totals": totals_of(equilibrium)._asdict()}
    if by_class := class_totals(equilibrium):
        document["class_totals"] = {name: totals._asdict() for name, totals in by_class.items()}
    return document


def _anarchy(outcome: Outcome) -> dict[str, Any]:
    if outcome.settings.objective != "system":
        return {}
    if outcome.anarchy is None:
        return {"price_of_anarchy": None}
    user = outcome.anarchy._asdict()
    return {"price_of_anarchy": user.pop("price"), "user_equilibrium": user}


def _equilibrium(equilibrium: Equilibrium, paths: bool) -> dict[str, Any]:
    return {
        "total_cost": equilibrium.total_cost,
        **totals_document(equilibrium),
        **({} if (entropy := equilibrium.entropy) is None else {"entropy": entropy}),
        **(_turns(equilibrium) if equilibrium.network.turns else {}),
        "trips": count_trips(equilibrium.assignment, equilibrium.traffic.demand)._asdict(),
        "links": columns.link_records(equilibrium),
        "od_pairs": columns.pair_records(equilibrium),
        **({"paths": columns.path_records(equilibrium)} if paths or equilibrium.enumerated else {}),
    }


def _turns(equilibrium: Equilibrium) -> dict[str, Any]:
    return {"turn_cost": equilibrium.turn_cost, "turns": columns.turn_records(equilibrium)}


def _point(point: Point) -> dict[str, Any]:
    return {
        "variables": Records.of(columns.variable_columns(point)),
        "constraints": Records.of(columns.constraint_columns(point)),
    }
