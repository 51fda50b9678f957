"""The Python interface: load a problem, solve it, and read the result as arrays and tables."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from math import inf
from typing import Any, TypedDict, Unpack

from numpy.typing import ArrayLike

from proxvi.arrays import Floats
from proxvi.errors import InputError, Place, refusal
from proxvi.formats.loading import load_problem
from proxvi.formats.options import LoadOptions
from proxvi.formats.text.files import FilePath, name_of
from proxvi.ipp.records import Status, Step
from proxvi.model import settings as model
from proxvi.output.document import result_document, settings_used
from proxvi.output.tables import columns
from proxvi.output.tables.records import Columns, plain
from proxvi.solving.outcome import Equilibrium, Outcome, Point
from proxvi.solving.run import Clock, Loaded, Saved, solve_inequality, solve_problem, timed

__all__ = ["InputError", "Problem", "Result", "Step", "load", "solve", "solve_vi"]


class SolverSettings(TypedDict, total=False):
    """The keys of a file's `solver:` block, with `lambda_` for `lambda`. None changes nothing."""

    tol: float | None
    max_iter: int | None
    time_limit: float | None
    threads: int | None
    objective: model.Objective | None
    paths: model.PathChoice | None
    distance: model.DistanceName | None
    mu: float | None
    lambda_: str | float | None
    eta: str | float | None
    centre: model.Centre | None
    inner: model.Inner | None
    start: float | Sequence[float] | None


class Problem:
    """A network or a variational inequality, as `load` gives it. Solving never changes it."""

    def __init__(self, loaded: Loaded) -> None:
        self._loaded = loaded

    def __repr__(self) -> str:
        return f"<proxvi.Problem {self.name!r}>"

    @property
    def name(self) -> str:
        return self._loaded.problem.name

    @property
    def parameters(self) -> dict[str, float]:
        return dict(self._loaded.problem.parameters)

    @property
    def warnings(self) -> list[str]:
        """What was legal but suspicious in the files."""
        return [str(warning) for warning in self._loaded.problem.warnings]


class Result:
    """What a solve reached, converged or not: look at `status`.

    Each table is a dict of columns, which `pandas.DataFrame` takes as it is.
    """

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self.name: str = outcome.name
        self.status: Status = outcome.run.status
        self.message: str = outcome.run.message
        self.gap: float = float(outcome.run.gap)
        self.settings: dict[str, Any] = settings_used(outcome)
        self.seconds: dict[str, float] = dict(outcome.seconds)
        self.warnings: list[str] = [str(warning) for warning in outcome.warnings]

    def __repr__(self) -> str:
        return f"<proxvi.Result {self.name!r}: {self.status}, gap {self.gap:.2e}>"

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
    def links(self) -> Columns:
        """id, from, to, flow and cost; price, toll and flow_<class> where they exist."""
        return _copied(columns.link_columns(self._equilibrium))

    @property
    def od_pairs(self) -> Columns:
        """id, origin, destination, demand and cost; class and disutility where they exist."""
        return _copied(columns.pair_records(self._equilibrium).columns())

    @property
    def paths(self) -> Columns:
        """od, links, flow and cost of every listed path, or of the generated ones in use."""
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

    def to_dict(self, *, paths: bool = False) -> dict[str, Any]:
        """What `proxvi solve --json` prints; `paths` adds the generated paths in use."""
        document: dict[str, Any] = plain(result_document(self._outcome, paths))
        return document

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


def load(
    path: FilePath,
    *,
    parameters: Mapping[str, float] | None = None,
    trips: FilePath | None = None,
    toll_factor: float | None = None,
    distance_factor: float | None = None,
    demand_factor: float | None = None,
    drop_unreachable: bool = False,
    length_unit: str | None = None,
) -> Problem:
    """Read a YAML or JSON file, a TNTP network or a GMNS folder.

    The options are those of the command line, `parameters` being `--set`.
    Raises InputError, which names every fault that was found.
    """
    options = LoadOptions(
        tuple((parameters or {}).items()),
        None if trips is None else os.fspath(trips),
        toll_factor,
        distance_factor,
        demand_factor,
        drop_unreachable,
        length_unit,
    )
    return Problem(Loaded(*timed(lambda: load_problem(path, options))))


def solve(
    problem: Problem,
    *,
    warm_start: Result | Mapping[str, Any] | FilePath | None = None,
    progress: Callable[[Step], None] | None = None,
    warn: Callable[[str], None] | None = None,
    **settings: Unpack[SolverSettings],
) -> Result:
    """Solve a problem. The settings, such as `tol`, override those of its file.

    `warm_start` is an earlier result, its `to_dict(paths=True)`, or a file saved with `--paths`.
    `progress` is called with each accepted step, and `warn` with each warning that compiling
    adds to the problem's own. A run that does not converge raises nothing.
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"solve takes what proxvi.load returns, not a {type(problem).__name__}")
    read, seconds = loaded_of(problem)
    changed = replace(read, settings=_overridden(read.settings, settings))
    saved = None if warm_start is None else _saved(warm_start)
    return Result(solve_problem(Loaded(changed, seconds), progress, saved, warn))


def solve_vi(
    operator: Callable[[Floats], ArrayLike],
    x0: ArrayLike,
    jacobian: Callable[[Floats], Any] | None = None,
    *,
    lower: ArrayLike = 0.0,
    upper: ArrayLike = inf,
    progress: Callable[[Step], None] | None = None,
    **settings: Unpack[SolverSettings],
) -> Result:
    """Find x in [lower, upper] with ⟨operator(x), y − x⟩ ≥ 0 for every y within those bounds.

    `jacobian` returns a dense array or a scipy sparse matrix; without it, finite differences
    stand in. The bounds are numbers or arrays, and may be infinite. The answer is the result's `x`.
    """
    from proxvi.compiler.vi.callables import compile_callables

    if settings.get("start") is not None:
        raise refusal("the start is x0", Place("start"), "leave `start` out")
    outcome = solve_inequality(
        getattr(operator, "__name__", "operator"),
        lambda: compile_callables(operator, x0, jacobian, lower, upper),
        _overridden(model.Settings(), settings),
        Clock(read=0.0),
        progress,
    )
    return Result(outcome)


def loaded_of(problem: Problem) -> Loaded:
    """The model behind a problem, for the command line. Not public."""
    return problem._loaded


def outcome_of(result: Result) -> Outcome:
    """The outcome behind a result, for the command line. Not public."""
    return result._outcome


def _overridden(settings: model.Settings, values: Mapping[str, object]) -> model.Settings:
    for name, value in values.items():
        if hasattr(LoadOptions, name):
            raise refusal("this describes the problem", Place(name), "give it to proxvi.load")
        settings = model.override(settings, {name.removesuffix("_"): value}, Place(name))
    return settings


def _saved(start: Result | Mapping[str, Any] | FilePath) -> Saved:
    from proxvi.formats.results.saved import check_result, read_result

    if isinstance(start, str | os.PathLike):
        return Saved(read_result(start), Place(name_of(start)))
    document = start.to_dict(paths=True) if isinstance(start, Result) else start
    check_result(document, Place("warm_start"))
    return Saved(document, Place("warm_start"))


def _copied(table: Columns) -> Columns:
    return {name: column.copy() for name, column in table.items()}
