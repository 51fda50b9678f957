from proxvi.arrays import Floats, Indices, Offsets
from proxvi.routing.bushes.growth import Arcs

def select_bushes(
    arcs: Arcs,
    distance: Floats,
    roots: Indices,
    first_end: Offsets,
    sinks: Indices,
    tie: float,
    farther: float,
) -> tuple[Offsets, Offsets, Indices, Indices, Indices, Indices]: ...
