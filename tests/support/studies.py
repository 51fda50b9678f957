"""A network whose equilibrium is known at every toll, and studies of it."""

import json

from proxvi.study.batch import Study
from proxvi.study.job import run_job
from proxvi.study.scenarios import scenarios_of

TOLLED = """\
parameters: {toll: 0}
links:
  a: {from: A, to: B, cost: "10 + f + toll"}
  b: {from: A, to: B, cost: "20 + f"}
od_pairs:
  w: {origin: A, destination: B, demand: 30}
"""


def total_cost(toll, demand=30):
    """Both links are used, and each costs the mean of the two formulas."""
    return demand * (30 + toll + demand) / 2


def write_tolled(folder):
    path = folder / "tolled.yaml"
    path.write_text(TOLLED)
    return path


def study_of(file, grid, folder=None, settings=None, **options):
    return Study(scenarios_of([str(file)], [], grid), options, settings or {}, folder)


def json_lines(text):
    return sorted(map(json.loads, text.splitlines()), key=lambda line: line["name"])


def without_times(document):
    if isinstance(document, list):
        return list(map(without_times, document))
    if isinstance(document, dict):
        return {key: without_times(value) for key, value in document.items() if key != "seconds"}
    return document


class InlineWorkers:
    """Runs each job in this process, when it is collected."""

    def __init__(self):
        self._waiting = []

    @property
    def pending(self):
        return len(self._waiting)

    @property
    def has_room(self):
        return self.pending < 2

    def submit(self, packed, job):
        self._waiting.append((packed, job))

    def collect(self):
        return run_job(*self._waiting.pop(0))

    def close(self):
        self._waiting.clear()
