from proxvi.arrays import Floats, Indices, Offsets
from proxvi.routing.pool.bushes import Bushes
from proxvi.routing.search.lanes import Distances
from proxvi.routing.team import Job

class Tracer:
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

class Extension(Job):
    def __init__(
        self,
        tracers: list[Tracer],
        blocks: Offsets,
        costs: Floats,
        weights: Floats,
        margin: float,
        saving: float,
        ceiling: Floats,
        demand: Floats,
        cheapest: Floats,
    ) -> None: ...
