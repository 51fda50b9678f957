"""The columns of a file of link flows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from proxvi.analysis.speeds import link_speeds
from proxvi.analysis.totals import link_times
from proxvi.arrays import Floats
from proxvi.output.tables.columns import link_values
from proxvi.solving.outcome import Equilibrium


@np.errstate(all="ignore")
def flow_columns(equilibrium: Equilibrium, loads: Mapping[str, Floats]) -> dict[str, NDArray[Any]]:
    """The result's own columns, then what a planner maps, then the select-link `loads` by name.

    A column is left out where the network lacks what it needs.
    """
    network = equilibrium.network
    texts, attributes = network.links.texts, network.links.attributes
    columns: dict[str, NDArray[Any]] = {**link_values(equilibrium)}
    columns |= {key: np.array(texts[key], object) for key in ("name", "road_type") if key in texts}
    for name in (name for name in ("road_type", "length", "capacity") if name in attributes):
        columns[name] = _blank_unless_finite(attributes[name])
    if "capacity" in attributes:
        columns["vc_ratio"] = _blank_unless_finite(columns["flow"] / columns["capacity"])
    columns["time"] = link_times(equilibrium)
    if "length" in attributes:
        columns["speed"] = _blank_unless_finite(link_speeds(network, columns["time"])[0])
    return columns | {f"select_{name}": column for name, column in loads.items()}


def _blank_unless_finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)
