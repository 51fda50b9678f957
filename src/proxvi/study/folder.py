"""A study's folder: a result for each run, a summary, and a journal of what is finished."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from proxvi.errors import Place, refusal
from proxvi.formats.text.writing import atomic_path, atomic_write, check_writable, write_rows
from proxvi.study.job import Job, Verdict

SUMMARY = "summary.csv"
JOURNAL = ".journal"
_OUTCOME_COLUMNS = ("status", "gap", "total_cost", "iterations", "seconds", "result", "message")
_TOTALS = ("vehicle_time", "delay", "vehicle_distance", "revenue")
_CLOSURE_COLUMNS = ("closed", "rank", "time_lost", "trips_cut_off")


class Folder:
    """A result counts as saved while its journal entry matches both the job and the file."""

    def __init__(self, path: Path) -> None:
        self.path, self.summary = path, path / SUMMARY
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            message = f"cannot make this folder: {error.strerror}"
            raise refusal(message, Place(str(path)), "choose another for --out") from None
        check_writable(self.summary)
        check_writable(path / JOURNAL)
        self._saved = self._read_journal()

    def result_path(self, job: Job) -> Path:
        return self.path / f"{job.scenario.name}.result.json"

    def saved(self, job: Job) -> Verdict | None:
        """The verdict of an earlier run on the same inputs, if its result is still whole."""
        with suppress(KeyError, OSError):
            digest, verdict = self._saved[job.scenario.name, job.fingerprint]
            if digest == file_digest(self.result_path(job)):
                return self._completed(job, verdict)
        return None

    def save(self, job: Job, verdict: Verdict, result: bytes) -> None:
        with atomic_path(self.result_path(job)) as draft:
            draft.write_bytes(result)
        digest = hashlib.sha256(result).hexdigest()
        entry = [job.scenario.name, job.fingerprint, digest, vars(verdict)]
        with (self.path / JOURNAL).open("a", encoding="ascii") as journal:
            journal.write(f"\n{json.dumps(entry)}")  # break first, in case the last line is torn

    def write_summary(self, lines: Sequence[dict[str, Any]]) -> None:
        names = list(dict.fromkeys(name for line in lines for name in line["parameters"]))
        outcome = [*_OUTCOME_COLUMNS, *_TOTALS, "dropped_trips", "assigned_trips"]
        if any("closed" in line for line in lines[:1]):
            outcome = [*_CLOSURE_COLUMNS, *outcome]
        fixed = ("name", "file", *outcome)
        headings = [f"parameter {name}" if name in fixed else name for name in names]
        rows = (
            [
                line["name"],
                line["file"],
                *map(line["parameters"].get, names),
                *map({**line, **(line["totals"] or {})}.get, outcome),
            ]
            for line in lines
        )
        with atomic_write(self.summary) as stream:
            write_rows(stream, ["name", "file", *headings, *outcome], rows)

    def _completed(self, job: Job, verdict: Verdict) -> Verdict:
        """An older journal has no totals, and leaves the dropped trips to its results."""
        if verdict.total_cost is None or verdict.dropped_trips is not None:
            return verdict
        trips = json.loads(self.result_path(job).read_bytes())["trips"]
        return replace(verdict, dropped_trips=trips["dropped"])

    def _read_journal(self) -> dict[tuple[str, str], tuple[str, Verdict]]:
        saved = {}
        with suppress(FileNotFoundError), (self.path / JOURNAL).open("rb") as journal:
            for line in journal:
                with suppress(ValueError, TypeError):  # a damaged entry only costs a run
                    name, fingerprint, digest, verdict = json.loads(line)
                    saved[name, fingerprint] = digest, Verdict(**verdict)
        return saved


def file_digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
