"""The ways to draw a network: what the width of a link stands for, and what its colour does."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from proxvi.analysis.counts import GOOD_GEH, Validation
from proxvi.arrays import Flags, Floats
from proxvi.output.report.roads import Context, Roads, Selected, padded

ViewName = Literal["load", "delay", "change", "counts", "select"]

# Middle tones, which show on a white page and on a black one.
SCALE = ("#5aa9dd", "#3fbfa5", "#e6c53c", "#f5922f", "#e5443d", "#ae2f9c")
LESS, MORE, NEW, IDLE, GREY = "#3b8fd9", "#e8603c", "#a55fd5", "#a3adb8", "#7a8491"
CONNECTOR = "#d3cbb8"
LOADS = (0.5, 0.8, 1, 1.5, 2)
DELAYS = (1.1, 1.25, 1.5, 2, 3)
SLIGHT = 0.01
"""A change spreads thinly over a whole city. Below this share of the largest, it is grey."""
ROUNDING = 1e-6
"""Added to a ratio, so that a link that is exactly full keeps its colour in every run."""


class Style(NamedTuple):
    """How the reader wants the map."""

    view: ViewName | None = None
    """The first view; None takes the most telling one."""
    bands: Sequence[float] | None = None
    """The ratios at which the colour changes, in the first view that colours by a ratio."""
    width: float = 1.0
    hide_connectors: bool = False


class Shade(NamedTuple):
    """A colour of the legend, and the links that have it."""

    label: str
    colour: str
    links: Flags
    hollow: bool = False
    ringed: bool = False
    """Whether its links are so few that each needs a ring to be found."""


class View(NamedTuple):
    name: ViewName
    colour_title: str
    shades: list[Shade]
    """Each link is in one. Later ones are drawn on top."""
    width_title: str
    amounts: Floats
    """By link. Its width is in proportion to the size of this."""
    signed: bool = False
    ratios: Floats | None = None
    """By link, what the last shades grade, one for each band between the `breaks`."""
    breaks: Sequence[float] = ()

    @property
    def sizes(self) -> Floats:
        return np.nan_to_num(np.abs(self.amounts), posinf=0.0)

    @property
    def largest(self) -> float:
        return float(self.sizes.max())


def views_of(roads: Roads, context: Context, style: Style, connectors: Flags) -> list[View]:
    """Those that the data allows, with the chosen or the most telling one first."""
    ratios: dict[ViewName, tuple[str, Floats, Sequence[float]]] = {
        "load": ("Flow / capacity", roads.load, LOADS),
        "delay": ("Cost / free-flow cost", roads.delay, DELAYS),
    }
    share = np.isfinite(roads.load).mean()
    names: list[ViewName] = ["load", "delay"] if share >= 0.5 else ["delay", "load"]
    views = [_change(roads)] if context.baseline else []
    views += [_selected(roads, selected) for selected in context.selected]
    views += [_misses(roads, context.validation)] if context.validation else []
    bands = style.bands
    for name in sorted(names, key=lambda name: name != style.view):
        title, values, breaks = ratios[name]
        if share or name == "delay":
            views.append(_congestion(name, title, values, bands or breaks, roads))
            bands = None
    views = [_with_connectors(view, connectors) for view in views]
    return sorted(views, key=lambda view: view.name != style.view)


def _congestion(
    name: ViewName, title: str, ratios: Floats, breaks: Sequence[float], roads: Roads
) -> View:
    absent = roads.closed | roads.removed
    used = (roads.flow > 0) & ~absent
    grade = np.where(used & ~np.isnan(ratios), np.digitize(ratios + ROUNDING, breaks), -1)
    between = (f"{low:g} to {high:g}" for low, high in pairwise(breaks))
    labels = [f"under {breaks[0]:g}", *between, f"{breaks[-1]:g} or more"]
    # Fewer bands end in red, and keep the last colour for the full scale.
    steps = np.linspace(0, max(len(labels) - 1, len(SCALE) - 2), len(labels)).round().astype(int)
    others = [
        Shade("closed or removed", GREY, absent, hollow=True),
        Shade("no flow", IDLE, ~used & ~absent),
        Shade("not known", GREY, used & (grade < 0)),
    ]
    graded = [Shade(label, SCALE[steps[rank]], grade == rank) for rank, label in enumerate(labels)]
    flow = np.nan_to_num(roads.flow, posinf=0.0)
    return View(name, title, others + graded, "Flow", flow, ratios=ratios, breaks=breaks)


def _change(roads: Roads) -> View:
    change = roads.flow_change
    sizes = np.nan_to_num(np.abs(change), posinf=0.0)
    absent = roads.closed | roads.removed
    kept = ~absent & ~roads.added
    slight = sizes <= SLIGHT * sizes.max()
    calm = "little or none" if sizes[kept & slight].any() else "no change"
    shades = [
        Shade("not known", GREY, kept & ~np.isfinite(change)),
        Shade(calm, IDLE, kept & slight & np.isfinite(change)),
        Shade("less", LESS, kept & ~slight & (change < 0)),
        Shade("more", MORE, kept & ~slight & (change > 0)),
        Shade("new link", NEW, roads.added & ~absent),
        Shade("closed or removed", GREY, absent, hollow=True),
    ]
    return View("change", "Flow against baseline", shades, "Change", change, signed=True)


def _selected(roads: Roads, selected: Selected) -> View:
    loads = np.nan_to_num(padded(selected.loads, len(roads.ids)))
    chosen = np.isin(np.arange(loads.size), selected.links)
    used = loads > SLIGHT**2 * loads.max()
    shades = [
        Shade("other roads", IDLE, ~used & ~chosen),
        Shade("its traffic", LESS, used & ~chosen),
        Shade("selected", MORE, chosen, ringed=True),
    ]
    return View("select", f"Traffic via {selected.label}", shades, "Flow", loads)


def _misses(roads: Roads, validation: Validation) -> View:
    """A link with several counts shows the one that it misses most."""
    counts = validation.counts
    order = np.argsort(validation.geh[counts.row], kind="stable")
    links, rows = counts.link[order], counts.row[order]
    geh, miss = np.full((2, len(roads.ids)), np.nan)
    geh[links], miss[links] = validation.geh[rows], (validation.flow - counts.count)[rows]
    fair, poor = (geh >= GOOD_GEH) & (geh < 2 * GOOD_GEH), geh >= 2 * GOOD_GEH
    shades = [
        Shade("not counted", IDLE, np.isnan(geh)),
        Shade("low, GEH 10 or more", "#3557c4", poor & (miss < 0), ringed=True),
        Shade("low, GEH 5 to 10", SCALE[0], fair & (miss < 0), ringed=True),
        Shade("GEH under 5", "#3aa66a", geh < GOOD_GEH, ringed=True),
        Shade("high, GEH 5 to 10", SCALE[3], fair & (miss > 0), ringed=True),
        Shade("high, GEH 10 or more", SCALE[4], poor & (miss > 0), ringed=True),
    ]
    return View("counts", "Flow against counts", shades, "Flow − count", miss, signed=True)


def _with_connectors(view: View, connectors: Flags) -> View:
    """Connectors are not roads: they get a hairline, and do not set the scale of the widths.

    Shades without a link are left out, but for the bands, which the reader may move.
    """
    for shade in view.shades:
        connectors = connectors & ~(shade.links & shade.ringed)
    shades = [
        Shade("connector", CONNECTOR, connectors),
        *(shade._replace(links=shade.links & ~connectors) for shade in view.shades),
    ]
    first_band = len(shades) - (len(view.breaks) + 1 if view.breaks else 0)
    kept = [shade for rank, shade in enumerate(shades) if rank >= first_band or shade.links.any()]
    return view._replace(shades=kept, amounts=np.where(connectors, np.nan, view.amounts))
