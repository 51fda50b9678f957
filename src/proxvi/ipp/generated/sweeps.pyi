from proxvi.arrays import Floats, Offsets
from proxvi.ipp.generated.incidence import Incidence
from proxvi.routing.team import Job

class Model:
    def __init__(
        self,
        incidence: Incidence,
        x: Floats,
        change: Floats,
        total: Floats,
        scale: Floats,
        gradient: Floats,
        diagonal: Floats,
        damped: Floats,
        slope: Floats,
        barrier: Floats | None,
    ) -> None: ...
    def distance(self, centre: Floats, start: int, stop: int) -> float: ...

class Sweep(Job):
    and_back: bool
    def __init__(self, model: Model, bounds: Offsets, crowded: Floats) -> None: ...
    def error(self) -> float: ...

class Gathering(Job):
    def __init__(self, sweep: Sweep) -> None: ...

class Momentum:
    def __init__(self, model: Model, count: int) -> None: ...
    def extrapolate(self) -> bool: ...
