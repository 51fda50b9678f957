from proxvi.arrays import Floats, Indices, Offsets
from proxvi.routing.pool.bushes import Bushes

class Tracer:
    def __init__(
        self,
        bushes: Bushes,
        first_in: Offsets,
        entering: Indices,
        entering_tail: Indices,
        head: Indices,
        source: Indices,
        sink: Indices,
    ) -> None: ...
    def extend(
        self,
        start: int,
        stop: int,
        cost: Floats,
        distance: Floats,
        margin: float,
        ceiling: Floats,
        demand: Floats,
        cheapest: Floats,
    ) -> None: ...
