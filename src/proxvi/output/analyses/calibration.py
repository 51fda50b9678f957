"""A calibration, as JSON and for a terminal."""

from collections.abc import Iterable, Iterator
from math import isnan
from typing import Any, NamedTuple

import numpy as np

from proxvi.analysis.counts import GOOD_GEH, Fit, fit_of, geh, validate
from proxvi.arrays import Flags, Floats, Offsets
from proxvi.design.calibration import Calibrated, Options, Point, Solve
from proxvi.design.calibration_checks import Movement
from proxvi.errors import Fault, some_of
from proxvi.formats.counts import Counts
from proxvi.output.analyses.counts import HOURLY, count_columns
from proxvi.output.tables.records import Columns, Records
from proxvi.output.terminal.solution import heading
from proxvi.output.terminal.table import TOP, Figure, ranked_table, text_table
from proxvi.output.terminal.text import counted, wrapped

SCHEMA = "proxvi.calibration/1"


class Summary(NamedTuple):
    """All that is told of a calibration. `counts` has the held-out ones too."""

    run: Calibrated
    options: Options
    counts: Counts
    held_out: Flags
    movement: Movement | None
    """None if the prior could not be solved."""
    contradictions: list[Offsets] | None
    files: list[str]

    def flows(self, point: Point) -> Floats:
        return self.counts.modelled(point.outcome.equilibrium.class_flows)

    def fits(self, chosen: Flags) -> tuple[Fit, Fit]:
        """Before and after."""
        before, after = (
            fit_of(self.flows(point)[chosen], self.counts.count[chosen])
            for point in (self.run.prior, self.run.best)
        )
        return before, after


def calibration_document(found: Summary, warnings: Iterable[Fault]) -> dict[str, Any]:
    run, counts = found.run, found.counts
    prior, best = run.prior, run.best

    def fits(chosen: Flags) -> dict[str, Any]:
        if found.movement is None:
            return {"before": None, "after": None}
        return dict(zip(("before", "after"), map(Fit._asdict, found.fits(chosen)), strict=True))

    def group(rows: Offsets) -> dict[str, Any]:
        return {
            "links": [counts.labels[row] for row in rows],
            "counts": counts.count[rows].tolist(),
            "lines": counts.places.line[rows].tolist(),
        }

    steps: Columns = {
        name: [*column]
        for name, column in zip(Solve._fields, zip(*run.solves, strict=True), strict=True)
    }
    return {
        "schema": SCHEMA,
        "name": best.outcome.name,
        "status": run.ending.status,
        "message": f"{run.ending.message} {_verdict(found)}".strip(),
        "solves": len(run.solves),
        "gap": best.outcome.run.gap,
        "objective": {"before": prior.objective, "after": best.objective},
        **fits(~found.held_out),
        "held_out": fits(found.held_out) if found.held_out.any() else None,
        "parameters": {name: best.network.parameters[name] for name in found.options.parameters},
        "matrix": found.movement and _movement_document(found.movement, found),
        "contradictions": None
        if found.contradictions is None
        else [*map(group, found.contradictions)],
        "counts": Records.of(_count_columns(found)) if found.movement else [],
        "steps": Records.of(steps),
        "files": found.files,
        "warnings": [str(warning) for warning in (*prior.network.warnings, *warnings)],
        "assumptions": list(prior.network.assumptions),
        "seconds": run.solves[-1].seconds,
    }


def _movement_document(moved: Movement, found: Summary) -> dict[str, Any]:
    bands: Columns = {"up_to": moved.band_limits, "before": moved.bands[0], "after": moved.bands[1]}
    zones: Columns = {"id": list(found.run.prior.network.zones.ids)}
    for name, ends in (("productions", moved.productions), ("attractions", moved.attractions)):
        zones |= {f"{name}_before": ends[0], f"{name}_after": ends[1]}
    return {
        "total": moved.total._asdict(),
        "cells_moved": moved.moved,
        "productions_moved": _moved(moved.productions),
        "attractions_moved": _moved(moved.attractions),
        "mean_cost": moved.mean_cost._asdict(),
        "mean_distance": moved.mean_distance._asdict(),
        "cost_bands": Records.of(bands),
        "trip_ends": Records.of(zones),
    }


def _count_columns(found: Summary) -> Columns:
    equilibrium = found.run.best.outcome.equilibrium
    columns = count_columns(validate(found.counts, equilibrium.class_flows), equilibrium.network)
    return columns | {"flow_before": found.flows(found.run.prior), "held_out": found.held_out}


def calibration_lines(found: Summary, all_rows: bool) -> Iterator[str]:
    run = found.run
    yield from heading(run.prior.network)
    if found.movement is not None:
        yield from _fit_lines(found)
        if names := found.options.parameters:
            table: Columns = {"parameter": list(names)}
            for name, point in (("before", run.prior), ("after", run.best)):
                table[name] = [point.network.parameters[each] for each in names]
            yield from text_table(table, "Fitted parameters")
        yield from _movement_lines(found.movement, run.prior.network.zones.ids)
        yield from _miss_lines(found, all_rows)
        yield from _contradiction_lines(found, all_rows)
    yield from ["", *wrapped(f"{run.ending.message} {_verdict(found)}")]
    if found.files:
        yield from wrapped(f"The trips are in {', '.join(found.files)}.")


def _fit_lines(found: Summary) -> Iterator[str]:
    rows = dict(zip(("fitted, before", "fitted, after"), found.fits(~found.held_out), strict=True))
    if found.held_out.any():
        rows["held out, before"], rows["held out, after"] = found.fits(found.held_out)
    fits = rows.values()
    table: Columns = {
        "counts": list(rows),
        "n": [fit.n for fit in fits],
        "GEH below 5": [_figure(fit.geh_below_5, ".1%") for fit in fits],
        "RMSE": [_figure(fit.rmse_percent / 100, ".1%") for fit in fits],
        "R²": [_figure(fit.r2, ".3f") for fit in fits],
    }
    yield from text_table(table, f"Fit, after {counted(len(found.run.solves), 'solve')}. {HOURLY}")


def _movement_lines(moved: Movement, zones: tuple[str, ...]) -> Iterator[str]:
    rows = {
        "trips": moved.total,
        "mean cost": moved.mean_cost,
        "mean distance": moved.mean_distance,
    }
    rows = {name: change for name, change in rows.items() if not isnan(change.before)}
    if not moved.total.before:
        return
    table: Columns = {
        "": list(rows),
        "before": [change.before for change in rows.values()],
        "after": [change.after for change in rows.values()],
        "change": [
            _figure(after / before - 1 if before else np.nan, "+z.1%")
            for before, after in rows.values()
        ],
    }
    yield from text_table(table, "How far the trips moved, at the prior's costs and routes")
    sentences = [f"The changes of the cells add up to {moved.moved:.1%} of the trips."]
    for name, ends in (("productions", moved.productions), ("attractions", moved.attractions)):
        zone = int(np.abs(ends[1] - ends[0]).argmax())
        if share := _moved(ends):
            sentences.append(
                f"Those of the {name} add up to {share:.1%}; the largest is in zone {zones[zone]},"
                f" from {ends[0, zone]:,.1f} to {ends[1, zone]:,.1f}."
            )
    yield from wrapped(" ".join(sentences))
    if moved.band_limits.size > 1:
        before, after = ([_figure(share, ".1%") for share in row] for row in moved.bands)
        bands: Columns = {"cost up to": moved.band_limits, "before": before, "after": after}
        yield from text_table(bands, "Share of the trips, by cost")


def _miss_lines(found: Summary, all_rows: bool) -> Iterator[str]:
    table = _count_columns(found)
    misses = geh(found.flows(found.run.best), found.counts.count)
    shown: Columns = {
        name: table[name]
        for name in ("link_id", "class", "count", "flow_before", "flow")
        if name in table
    }
    shown["GEH"] = np.round(misses, 2)
    rank = misses * (misses >= GOOD_GEH) * ~found.held_out
    yield from ranked_table(shown, rank, "Fitted counts that are still missed", all_rows)


def _contradiction_lines(found: Summary, all_rows: bool) -> Iterator[str]:
    counts, groups = found.counts, found.contradictions
    if groups is None:
        yield from ["", "The counts were not checked for contradictions."]
    elif groups:
        shown = groups if all_rows else groups[:TOP]
        part = f" (the first {TOP} of {len(groups):,})" * (len(shown) < len(groups))
        yield from ["", *wrapped(f"Counts that contradict each other, whatever the trips{part}")]
        for rows in shown:
            names = [f"{counts.labels[row]} ({counts.count[row]:,.10g})" for row in rows]
            alone = ", which no traffic can reach or leave" * (rows.size == 1)
            listed = some_of(names, most=len(names) if all_rows else TOP)
            yield from wrapped(f"- {listed}{alone}", indent="  ")


def _verdict(found: Summary) -> str:
    """What the fit does and does not prove."""
    if found.movement is None or found.run.best.outcome is found.run.prior.outcome:
        return "" if found.movement is None else "Nothing was changed."
    if not found.held_out.any():
        return (
            "A closer fit to the counts that were fitted does not show that the trips are truer;"
            " test that with --hold-out 0.2."
        )
    before, after = (
        float(np.sqrt(np.mean((found.flows(point) - found.counts.count)[found.held_out] ** 2)))
        for point in (found.run.prior, found.run.best)
    )
    unseen = counted(int(found.held_out.sum()), "held-out count")
    change = f"from {before:,.1f} to {after:,.1f}"
    if after < before:
        return f"On the {unseen} the root mean square error fell {change}."
    return (
        f"On the {unseen} the root mean square error went {change}, so these trips predict no"
        " better than the prior; check the counts, or raise --prior-weight."
    )


def _moved(ends: Floats) -> float:
    """Σ |after − before| as a share of the total before."""
    return float(np.abs(ends[1] - ends[0]).sum() / ends[0].sum()) if ends[0].any() else 0.0


def _figure(value: float, form: str) -> Figure:
    return Figure("" if isnan(value) else format(value, form))
