"""Runs a study: reads each problem once, skips what is saved, and keeps the workers fed."""

import hashlib
import pickle
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from proxvi import __version__
from proxvi.formats.loading import load_problem
from proxvi.formats.options import LoadOptions
from proxvi.model import Settings
from proxvi.model.settings import as_dict
from proxvi.solving.run import Loaded, timed
from proxvi.study.folder import Folder, file_digest
from proxvi.study.job import ERROR, Finished, Job, Verdict, Workers, failure
from proxvi.study.scenarios import Scenario

Line = dict[str, Any]
"""What is reported of one run."""
_UNFINISHED = Verdict("interrupted", "The study ended before this run; repeat the command.")


@dataclass(frozen=True)
class Study:
    scenarios: Sequence[Scenario]
    options: LoadOptions
    adjust: Callable[[Settings], Settings]
    """Turns a file's settings into those to solve by."""
    folder: Folder | None = None
    keep_paths: bool = False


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
            study.folder.write_summary(rows)


def _lines(study: Study, workers: Workers) -> Iterator[Line]:
    for (file, trips), scenarios in _by_problem(study.scenarios).items():
        try:
            packed, inputs = _read(file, trips, study)
        except Exception as error:
            yield from (_line(scenario, failure(error)) for scenario in scenarios)
            continue
        for scenario in scenarios:
            fingerprint = _digest((inputs, sorted(scenario.values.items()), study.keep_paths))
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
    options = replace(study.options, trips=trips or study.options.trips)
    problem, seconds = timed(lambda: load_problem(file, options))
    problem = replace(problem, settings=study.adjust(problem.settings))
    content = _file_digests(problem.sources, began) if file != "-" else None
    content = content or [hashlib.sha256(pickle.dumps(problem)).hexdigest()]
    # Where the trips lie does not matter, but their name may choose a matrix within the file.
    options = replace(options, trips=options.trips and Path(options.trips).name)
    settings = as_dict(replace(problem.settings, threads=None))
    inputs = _digest((__version__, content, options, settings))
    return pickle.dumps(Loaded(problem, seconds)), inputs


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
    return {
        "name": scenario.name,
        "file": scenario.file,
        "parameters": dict(scenario.values),
        **vars(verdict),
        "warnings": list(verdict.warnings),
        "result": str(result) if result else None,
        "reused": reused,
    }
