"""The IPP on generated paths, from the settings to the traffic."""

from dataclasses import replace

import numpy as np

from proxvi.compiler.network.assignment import Assignment, Traffic, WarmStart
from proxvi.errors import refusal
from proxvi.expressions import parse
from proxvi.ipp.driver import Progress, iterate
from proxvi.ipp.generated import tuning
from proxvi.ipp.generated.columns import ColumnGeneration
from proxvi.ipp.generated.subproblems import GeneratedSubproblems
from proxvi.ipp.records import Run
from proxvi.ipp.stopping import Stopping
from proxvi.model import Settings
from proxvi.model.settings import usable_cores
from proxvi.routing.workers import WorkerPool


def solve_generated(
    assignment: Assignment,
    settings: Settings,
    progress: Progress | None = None,
    warm: WarmStart | None = None,
) -> tuple[Run, Traffic, Settings]:
    """Returns the run, the traffic at its end and the settings as they were used."""
    refuse_enumerated_settings(settings)
    usual_eta = tuning.GRADIENT_ETA if assignment.separable else tuning.SUMMABLE_ETA
    eta = settings.eta or parse(usual_eta)
    max_iter = tuning.MOST_STEPS if settings.max_iter is None else settings.max_iter
    threads = settings.threads or usable_cores()
    distance = settings.distance or "quadratic"
    used = replace(settings, distance=distance, eta=eta, max_iter=max_iter, threads=threads)
    stopping = Stopping(settings.tol, max_iter, settings.time_limit)
    # Trial points overflow and meet poles as a matter of course; each is checked, not warned of.
    with np.errstate(all="ignore"), WorkerPool(threads, stopping.is_due) as workers:
        subproblems = GeneratedSubproblems(ColumnGeneration(assignment, workers), used, warm)
        run = iterate(subproblems, subproblems, stopping, progress)
    return run, subproblems.traffic(), used


def refuse_enumerated_settings(settings: Settings) -> None:
    """Refuse the settings that need a fixed set of paths."""
    reasons = {
        "distance": settings.distance in ("entropy", "logarithmic")
        and f"the {settings.distance} distance keeps an empty path empty, and a new path is empty",
        "start": settings.start is not None and "`start` gives a flow to each enumerated path",
        "centre": settings.centre == "fixed" and "a fixed centre needs a fixed set of paths",
        "inner": settings.inner == "viability" and "the viability rule needs flow on every path",
    }
    for key, reason in reasons.items():
        if reason:
            choice = "use quadratic or log-quadratic" if key == "distance" else "leave it out"
            raise refusal(
                f"{reason}; here paths are generated",
                settings.places.get(key),
                f"{choice}, or set `paths: all` if the paths are few",
            )
