"""Gap against time, a panel for each city."""

from collections.abc import Mapping
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from benchmarks.bench import TIGHT, Timing

ROUNDING = 1e-16
"""Stands in for a gap of zero or less, so that its curve still leaves the plot."""
COLOURS = {
    "proxvi": "#c2362b", "tap-b": "#2b6cb0", "TAsK": "#2f855a", "iTAPAS": "#b7791f",
    "Greedy": "#6b46c1", "AequilibraE": "#8a8f98",
}  # fmt: skip


def plot_gaps(timings: Mapping[str, Mapping[str, Timing]], path: Path) -> None:
    """`timings` is by city and solver."""
    figure = Figure(figsize=(10, 3), layout="constrained")
    panels = figure.subplots(1, len(timings), sharey=True, squeeze=False)[0]
    lines = {}
    for panel, (city, solvers) in zip(panels, timings.items(), strict=True):
        for name, timing in solvers.items():
            marks = [mark for mark in timing.marks if mark.seconds > 0]
            seconds = [mark.seconds for mark in marks]
            gaps = [max(mark.gap, ROUNDING) for mark in marks]
            (lines[name],) = panel.loglog(seconds, gaps, color=COLOURS[name], linewidth=1.8)
        panel.set(title=city, xlabel="solver time, s", ylim=(TIGHT, 1))
        panel.grid(color="#e4e6ea")
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("relative gap")
    figure.legend(lines.values(), lines, loc="outside upper center", ncols=6, frameon=False)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "proxvi"}):
        figure.savefig(path, metadata={"Date": None})
