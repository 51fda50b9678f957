from proxvi.arrays import Bytes, Floats, Indices, Offsets
from proxvi.routing.pool.forest import Forest

class Tracer:
    def __init__(
        self,
        forest: Forest,
        first_in: Offsets,
        entering: Indices,
        entering_tail: Indices,
        head: Indices,
        source: Indices,
        sink: Indices,
        listed: Bytes,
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
