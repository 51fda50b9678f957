"""What a solve reached, as arrays and tables, and the analyses that start from it."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import IO, TYPE_CHECKING, Any, Literal, Unpack, get_args

from proxvi.analysis.select_link import link_set
from proxvi.api.analyses import TABLE_HELD, Analysis, counts_on, fit_to, selected_link, sensitivity
from proxvi.api.keywords import naming_keywords
from proxvi.api.outputs import check_outputs, write_flows, write_skims, write_subarea, write_trips
from proxvi.arrays import Floats
from proxvi.errors import Argument, Fault, Place, refusal
from proxvi.formats.results.saved import Document, check_result, read_result
from proxvi.formats.text.files import FilePath, name_of
from proxvi.ipp.records import Status, Step
from proxvi.model.trips import summed_by_cell
from proxvi.output.document import result_document, settings_used, totals_document
from proxvi.output.tables import columns
from proxvi.output.tables.export import TableFormat, TableName, exported_table, exported_traffic
from proxvi.output.tables.records import Columns, plain
from proxvi.output.terminal.iterations import iteration_table
from proxvi.output.terminal.solution import labels_of_x, solution_lines, verdict
from proxvi.solving.outcome import Equilibrium, Outcome, Point
from proxvi.solving.run import with_most_likely_split

if TYPE_CHECKING:
    from proxvi.analysis.sensitivity.gradient import Linearisation
    from proxvi.api.report import ReportOptions
    from proxvi.formats.counts import Counts


class Result:
    """What a solve reached, converged or not: look at `status`.

    Each table is a dict of columns, which `pandas.DataFrame` takes as it is. Arrays and tables
    are fresh copies, and yours to change. An analysis loads its machinery when it is called.
    """

    def __init__(self, outcome: Outcome, counts: "Counts | None" = None) -> None:
        self._outcome, self._counts = outcome, counts
        self.name: str = outcome.name
        self.status: Status = outcome.run.status
        self.message: str = outcome.run.message
        self.gap: float = float(outcome.run.gap)
        self.settings: dict[str, Any] = settings_used(outcome)
        self.seconds: dict[str, float] = dict(outcome.seconds)
        self.warnings: list[str] = [str(warning) for warning in outcome.warnings]

    def __getstate__(self) -> dict[str, Any]:
        """Without the factors that `gradient` keeps, which cannot be pickled."""
        return {name: value for name, value in vars(self).items() if name != "_linearisation"}

    def __repr__(self) -> str:
        return f"<proxvi.Result {self.name!r}: {self.status}, gap {self.gap:.2e}>"

    def _repr_html_(self) -> str:
        from proxvi.output.report.notebook import notebook_html

        return str(notebook_html(self._outcome))

    @property
    def assumptions(self) -> list[str]:
        """Each choice that was made in reading, and each file or column that was not used."""
        solution = self._outcome.solution
        return [] if isinstance(solution, Point) else list(solution.network.assumptions)

    @property
    def x(self) -> Floats:
        """A plain VI's variables, or a network's path flows in the order of `paths`."""
        solution = self._outcome.solution
        return (solution.x if isinstance(solution, Point) else solution.path_flows.flow).copy()

    @property
    def link_flows(self) -> Floats:
        """In the order of the input; in passenger-car equivalents where there are classes."""
        return self._equilibrium.link_flows.copy()

    @property
    def total_cost(self) -> float:
        """Σ vehicles · link cost, without prices or marginal-cost tolls."""
        return self._equilibrium.total_cost

    @property
    def totals(self) -> dict[str, float | None]:
        """vehicle_time, delay, vehicle_distance and revenue; None where one cannot be had."""
        totals: dict[str, float | None] = plain(totals_document(self._equilibrium)["totals"])
        return totals

    @property
    def class_totals(self) -> dict[str, dict[str, float | None]]:
        """The same by class; empty without classes."""
        return dict(plain(totals_document(self._equilibrium).get("class_totals", {})))

    @property
    def entropy(self) -> float | None:
        """Of the most likely path flows; None unless `split="proportional"` found them."""
        return self._equilibrium.entropy

    @property
    def trips(self) -> Any:
        """The trips that were carried, as a matrix; with classes, a dict of them by name."""
        network, demand = self._equilibrium.network, self._equilibrium.traffic.demand
        matrices, classes = summed_by_cell(network, demand), network.classes
        return {k.name: matrices[at] for at, k in enumerate(classes)} if classes else matrices[0]

    @property
    def assigned_trips(self) -> float:
        """Those that were carried. Under elastic demand, they follow the costs."""
        return float(self._equilibrium.traffic.demand.sum())

    @property
    def dropped_trips(self) -> float:
        """Those that no path serves, and that `drop_unreachable` left out of every total."""
        return float(self._equilibrium.assignment.dropped_trips)

    @property
    def links(self) -> Columns:
        """id, from, to, flow and cost; price, toll and flow_<class> where they exist."""
        return _copied(columns.link_columns(self._equilibrium))

    @property
    def od_pairs(self) -> Columns:
        """id, origin, destination, demand and cost; class and disutility where they exist."""
        return _copied(columns.pair_records(self._equilibrium).columns())

    @property
    def paths(self) -> Columns:
        """od, links, flow and cost of every enumerated path, or of the generated ones in use."""
        return _copied(columns.path_records(self._equilibrium).columns())

    @property
    def variables(self) -> Columns:
        """name, value and operator."""
        return _copied(columns.variable_columns(self._point))

    @property
    def constraints(self) -> Columns:
        """constraint and multiplier."""
        return _copied(columns.constraint_columns(self._point))

    @property
    def iterations(self) -> Columns:
        """k, inner, lambda, step, error, gap and seconds; x and e where they are small."""
        return columns.iteration_columns(self._outcome.run.steps)

    @property
    def steps(self) -> tuple[Step, ...]:
        """The rows of `iterations`, as `progress` gets them."""
        return tuple(self._outcome.run.steps)

    @naming_keywords
    def skims(self) -> dict[str, Any]:
        """The matrices cost, time and distance, and logsum under logit.

        With classes, each is a dict of them by name.
        """
        from proxvi.analysis.skims import skims_by_class

        names = [kind.name for kind in self._equilibrium.network.classes]
        return {
            name: dict(zip(names, matrices, strict=True)) if names else matrices[0]
            for name, matrices in skims_by_class(self._equilibrium).items()
        }

    @naming_keywords
    def select_link(
        self, id: str | int | Iterable[str | int], *, match: Literal["any", "all"] = "any"
    ) -> Analysis:
        """Who uses a link: its `flow`, and the tables `od_pairs` and `links` of that traffic.

        Of several links, a route must use any or all. Unless the solve set `split` or `logit`,
        the first call finds the most likely path flows.
        """
        links = link_set(self._equilibrium.network, id, Place("--select-link"), match)
        return selected_link(self._split_outcome.equilibrium, links, self._split_warnings)

    @naming_keywords
    def sensitivity(self) -> Analysis:
        """The derivatives of the total cost and the flows, as `proxvi sensitivity` gives them."""
        return sensitivity(self._outcome)

    @naming_keywords
    def gradient(
        self, weights: Any = None, *, totals: Mapping[str, float] | None = None
    ) -> dict[str, Any]:
        """The gradient of Σ weight · link flow, re-routing included, by one adjoint solve.

        `weights` is an array by link, or a dict by link id. `totals` adds Σ coefficient · total,
        as in {"vehicle_time": 1}. The answer has `trips`, `attributes` and `parameters`, shaped
        as `Problem.edit` takes them.
        """
        from proxvi.api.gradients import gradient

        if self._outcome.distribution:
            warnings.warn(TABLE_HELD, stacklevel=3)
        return gradient(self._linearisation, weights, totals)

    @naming_keywords
    def report(self, path: FilePath, **options: Unpack["ReportOptions"]) -> None:
        """Write the page (.html) or the drawing alone (.svg) that `proxvi report` does."""
        from proxvi.api.report import Report

        solution = self._outcome.solution
        network = solution.network if isinstance(solution, Equilibrium) else None
        report = Report(network, [path], **options)
        for warning in report.warnings:
            warnings.warn(warning, stacklevel=3)
        report.write(self)

    @naming_keywords
    def fit(self, counts: Any) -> Analysis:
        """How well the flows fit the counts of a file or a table: GEH, %RMSE and R²."""
        return fit_to(counts_on(self._equilibrium.network, counts), self._equilibrium)

    @property
    def counts(self) -> Analysis | None:
        """The `fit` to the counts that `solve` was given, if it was."""
        if self._counts is None:
            return None
        return fit_to(self._counts, self._equilibrium)

    @naming_keywords
    def write_flows(
        self,
        path: FilePath,
        *,
        select_links: Iterable[str] = (),
        warn: Callable[[str], None] = warnings.warn,
    ) -> None:
        """Write the link flows, as `--flows` does, with a column for each selected link's loads."""
        links = _each(select_links)
        check_outputs(self._equilibrium.network, [path], (), links)
        found = write_flows(path, self._outcome_for(links).equilibrium, links)
        for warning in (*map(str, self._split_warnings if links else ()), *found):
            warn(warning)

    @naming_keywords
    def write_subarea(
        self, path: FilePath, cordon: Any, *, warn: Callable[[str], None] = warnings.warn
    ) -> None:
        """Write the roads and the trips inside a cordon as a network file, as `--subarea` does.

        `cordon` has the ids of the nodes inside, or is the path of a CSV file of them.
        """
        found = write_subarea(path, self._split_outcome, cordon)
        for warning in (*map(str, self._split_warnings), *found):
            warn(warning)

    @naming_keywords
    def write_skims(self, path: FilePath) -> None:
        """Write the skims, as `--skims` does."""
        write_skims(path, self._equilibrium)

    @naming_keywords
    def write_trips(self, path: FilePath) -> None:
        """Write the trips that were carried, as `--save-trips` does."""
        write_trips(path, self._equilibrium)

    def to_dict(self, *, paths: bool = False, select_links: Iterable[str] = ()) -> dict[str, Any]:
        """What `proxvi solve --json` prints; `paths` adds the generated paths in use."""
        document: dict[str, Any] = plain(self._document(paths, select_links))
        return document

    def write_json(
        self, stream: IO[str], *, paths: bool = False, select_links: Iterable[str] = ()
    ) -> None:
        """Write `to_dict` piece by piece, which on a city takes far less memory."""
        from proxvi.output.strict_json import write_json

        write_json(stream, self._document(paths, select_links))

    def text(
        self, *, all_rows: bool = False, paths: bool = False, select_links: Iterable[str] = ()
    ) -> str:
        """The tables and the verdict that `proxvi solve` prints after the iterations."""
        outcome = self._outcome_for(selected := self._selected(select_links))
        lines = [*solution_lines(outcome, all_rows, paths)]
        lines += [each.text(all_rows=all_rows) for each in selected]
        lines += [fit.text(all_rows=all_rows)] if (fit := self.counts) else []
        return "\n".join([*lines, *verdict(outcome)])

    @naming_keywords
    def table(
        self,
        form: TableFormat | None = None,
        *,
        of: TableName = "iterations",
        all_rows: bool = False,
    ) -> str:
        """A table as `--table` exports it; without a form, the iterations as on a terminal."""
        for keyword, value, kind in (("form", form or "csv", TableFormat), ("of", of, TableName)):
            if value not in get_args(kind):
                remedy = f"choose from {', '.join(get_args(kind))}"
                raise refusal(f"there is no {value!r}", Place(Argument(keyword)), remedy)
        if of != "iterations":
            return "\n".join(exported_traffic(self._equilibrium, of, form or "markdown"))
        steps, labels = self._outcome.run.steps, labels_of_x(self._outcome)
        if form is None:
            return "\n".join(iteration_table(steps, labels, all_rows))
        return "\n".join(exported_table(steps, labels, form, all_rows))

    def _document(self, paths: bool, select_links: Iterable[str]) -> dict[str, Any]:
        selected = [each._document for each in self._selected(select_links)]
        extra = {"select_links": selected} if selected else {}
        fit = {"counts": found._document} if (found := self.counts) else {}
        return result_document(self._outcome_for(selected), paths) | extra | fit

    def _selected(self, links: Iterable[str]) -> list[Analysis]:
        return [self.select_link(link) for link in _each(links)]

    @cached_property
    def _split_outcome(self) -> Outcome:
        settings = self._outcome.settings
        decided = settings.split is not None or settings.logit is not None
        return self._outcome if decided else with_most_likely_split(self._outcome)

    def _outcome_for(self, selected: object) -> Outcome:
        """Selected links are shown beside the flows that they are a part of."""
        return self._split_outcome if selected else self._outcome

    @property
    def _split_warnings(self) -> tuple[Fault, ...]:
        return self._split_outcome.warnings[len(self._outcome.warnings) :]

    @cached_property
    def _linearisation(self) -> "Linearisation":
        from proxvi.api.gradients import linearised

        return linearised(self._outcome)

    @property
    def _equilibrium(self) -> Equilibrium:
        if isinstance(self._outcome.solution, Point):
            raise AttributeError("the result of a plain VI has no traffic; see x and variables")
        return self._outcome.solution

    @property
    def _point(self) -> Point:
        if isinstance(self._outcome.solution, Equilibrium):
            raise AttributeError("the result of a network has no variables; see links and paths")
        return self._outcome.solution


Saved = Result | Mapping[str, Any] | FilePath
"""A result, its `to_dict()`, or the file that `--json` saved it in."""


def document_of(result: Saved, keyword: str) -> tuple[Document, Place]:
    """A result as JSON holds it, checked, and what messages call it."""
    if isinstance(result, str | os.PathLike):
        return read_result(result), Place(name_of(result))
    place = Place(Argument(keyword))
    if isinstance(result, Result):
        return result.to_dict(), place
    check_result(result, place)
    return result, place


def _copied(table: Columns) -> Columns:
    return {name: column.copy() for name, column in table.items()}


def _each(links: Iterable[str]) -> list[str]:
    """A lone id is not a list of its letters."""
    return [links] if isinstance(links, str) else list(dict.fromkeys(links))
