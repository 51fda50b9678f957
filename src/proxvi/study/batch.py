"""Runs a study: reads each problem once, skips what is saved, and keeps the workers fed."""

import hashlib
import os
import pickle
import time
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from proxvi import __version__, api
from proxvi.model.settings import Settings, as_dict
from proxvi.study.closures import Line, links_to_close, ranked
from proxvi.study.folder import Folder, file_digest
from proxvi.study.job import ERROR, Finished, Job, Verdict, Workers, failure
from proxvi.study.scenarios import Scenario, with_closures

_UNFINISHED = Verdict("interrupted", "The study ended before this run; repeat the command.")
_OF_A_CLOSURE = ("time_lost", "trips_cut_off")
_FIRST_OPTIONS: dict[str, Any] = {
    "parameters": (),
    **dict.fromkeys(("trips", "toll_factor", "distance_factor", "demand_factor")),
    "drop_unreachable": False,
    "length_unit": None,
}
_FIRST_SETTINGS = (
    *("distance", "mu", "lambda", "eta", "centre", "inner", "start", "paths", "objective"),
    *("tol", "max_iter", "time_limit", "threads"),
)


@dataclass(frozen=True)
class Study:
    scenarios: Sequence[Scenario]
    options: Mapping[str, Any]
    """The keywords of `load`."""
    settings: Mapping[str, Any]
    """Those that replace each file's own."""
    folder: Folder | None = None
    keep_paths: bool = False
    read: dict[tuple[str, str | None], tuple[bytes, str]] = field(default_factory=dict)
    """By file and trips, what `_read` gave before the study began."""
    assumptions: set[str] = field(default_factory=set)
    """Those of every problem that has been read."""

    @property
    def closes_links(self) -> bool:
        return any(scenario.closed is not None for scenario in self.scenarios[:1])


def closing_each(study: Study, wanted: Sequence[str]) -> Study:
    """The study in which each scenario is run once for each of these links, with it closed."""
    read, closures = {}, []
    for key, scenarios in _by_problem(study.scenarios).items():
        read[key] = _read(*key, study)
        links = links_to_close(pickle.loads(read[key][0]), wanted)
        closures += [(scenario, links) for scenario in scenarios]
    return replace(study, scenarios=with_closures(closures), read=read)


def run_study(study: Study, workers: Workers) -> Generator[Line, None, None]:
    """A line for every scenario as it finishes. However it ends, the summary is written."""
    lines = {}
    try:
        for line in _lines(study, workers):
            if study.folder:
                lines[line["name"]] = line
            yield line
    finally:
        if study.folder:
            rows = [lines.get(each.name) or _line(each, _UNFINISHED) for each in study.scenarios]
            study.folder.write_summary(ranked(rows) if study.closes_links else rows)


def _lines(study: Study, workers: Workers) -> Iterator[Line]:
    for (file, trips), scenarios in _by_problem(study.scenarios).items():
        try:
            packed, inputs = study.read.get((file, trips)) or _read(file, trips, study)
        except Exception as error:
            yield from (_line(scenario, failure(error)) for scenario in scenarios)
            continue
        for scenario in scenarios:
            closed = () if scenario.closed is None else (scenario.closed,)
            parts = inputs, sorted(scenario.values.items()), study.keep_paths, *closed
            fingerprint = _digest(parts)
            job = Job(scenario, fingerprint, study.folder is not None, study.keep_paths)
            if scenario.fault:
                yield _line(scenario, Verdict(ERROR, scenario.fault))
            elif study.folder and (verdict := study.folder.saved(job)):
                yield _line(scenario, verdict, study.folder.result_path(job), reused=True)
            else:
                workers.submit(packed, job)
                while not workers.has_room:
                    yield _record(workers.collect(), study.folder)
    while workers.pending:
        yield _record(workers.collect(), study.folder)


def _by_problem(scenarios: Sequence[Scenario]) -> dict[tuple[str, str | None], list[Scenario]]:
    groups: dict[tuple[str, str | None], list[Scenario]] = {}
    for scenario in scenarios:
        groups.setdefault((scenario.file, scenario.trips), []).append(scenario)
    return groups


def _read(file: str, trips: str | None, study: Study) -> tuple[bytes, str]:
    """The pickled problem, and a digest of the content and the options that it was made from."""
    began = time.time()
    options = {**study.options, **({"trips": [trips]} if trips else {})}
    problem = api.load(file, **options).edit(solver=study.settings)
    problem.check_trips()
    study.assumptions.update(problem.assumptions)
    packed = pickle.dumps(problem)
    content = _file_digests(problem.sources, began) if file != "-" else None
    content = content or [hashlib.sha256(packed).hexdigest()]
    if os.path.isdir(file) or any(Path(name).name == "link.csv" for name in problem.sources):
        content += problem.assumptions  # the same GMNS tables can be read in several ways
    return packed, _inputs_digest(content, options, problem.settings)


def _inputs_digest(
    content: list[str], options: Mapping[str, Any], settings: Mapping[str, Any]
) -> str:
    """Spelled as saved journals have it, with later options only where they were given."""
    # Where the trips lie does not matter, but their name may choose a matrix within the file.
    trips = " + ".join(Path(path).name for path in options.get("trips", ())) or None
    given = _FIRST_OPTIONS | {name: options[name] for name in sorted(options)} | {"trips": trips}
    spelled = ", ".join(f"{name}={value!a}" for name, value in given.items())
    usual = as_dict(Settings())
    later = sorted(key for key in settings.keys() - _FIRST_SETTINGS if settings[key] != usual[key])
    chosen = {key: settings[key] for key in (*_FIRST_SETTINGS, *later)} | {"threads": None}
    text = f"({__version__!a}, {content!a}, LoadOptions({spelled}), {chosen!a})"
    return hashlib.sha256(text.encode()).hexdigest()


def _file_digests(sources: Sequence[str], read_at: float) -> list[str] | None:
    """None if they may not hold what was read: one is a pipe, or has changed since."""
    paths = [Path(source) for source in sources]
    if not all(path.is_file() for path in paths):
        return None
    digests = [file_digest(path) for path in paths]
    changed = any(read_at < path.stat().st_mtime <= time.time() for path in paths)
    return None if changed else digests


def _digest(parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


def _record(finished: Finished, folder: Folder | None) -> Line:
    job, verdict, result = finished
    if folder is None or result is None:
        return _line(job.scenario, verdict)
    folder.save(job, verdict, result)
    return _line(job.scenario, verdict, folder.result_path(job))


def _line(
    scenario: Scenario, verdict: Verdict, result: Path | None = None, reused: bool = False
) -> Line:
    line = {
        "name": scenario.name,
        "file": scenario.file,
        "parameters": dict(scenario.values),
        **vars(verdict),
        "warnings": list(verdict.warnings),
        "result": str(result) if result else None,
        "reused": reused,
    }
    closure = {"closed": scenario.closed, **{key: line.pop(key) for key in _OF_A_CLOSURE}}
    return line if scenario.closed is None else line | closure
