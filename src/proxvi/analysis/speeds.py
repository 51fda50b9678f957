"""Link speeds, in the unit that a planner expects."""

import numpy as np

from proxvi.arrays import Floats
from proxvi.formats.units import HOURS, METRES
from proxvi.model import Network


@np.errstate(all="ignore")
def link_speeds(network: Network, times: Floats) -> tuple[Floats, str | None]:
    """Each link's length over its time, and the unit, "km/h" or "mph", if that is known.

    Where only the unit of time is known, speeds are per hour; where it is not, per unit of time.
    """
    speeds = network.links.attributes.get("length", np.nan) / times
    speeds = speeds / HOURS[network.time_unit or "hour"]
    if network.time_unit is None or network.length_unit is None:
        return speeds, None
    long_unit, name = ("km", "km/h") if network.length_unit in ("km", "m") else ("mile", "mph")
    return speeds * (METRES[network.length_unit] / METRES[long_unit]), name
