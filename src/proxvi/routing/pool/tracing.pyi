from proxvi.arrays import Floats, Indices, Offsets
from proxvi.routing.pool.bushes import Bushes
from proxvi.routing.search.lanes import Distances

class Tracer:
    distances: Distances
    def __init__(
        self,
        bushes: Bushes,
        distances: Distances,
        first_in: Offsets,
        entering: Indices,
        entering_tail: Indices,
        tail: Indices,
        head: Indices,
        source: Indices,
        sink: Indices,
    ) -> None: ...
    def extend(
        self,
        start: int,
        stop: int,
        cost: Floats,
        margin: float,
        saving: float,
        ceiling: Floats,
        demand: Floats,
        cheapest: Floats,
    ) -> None: ...
