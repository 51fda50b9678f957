from proxvi.arrays import Floats
from proxvi.ipp.generated.incidence import Incidence

class Model:
    def __init__(
        self,
        incidence: Incidence,
        x: Floats,
        total: Floats,
        scale: Floats,
        gradient: Floats,
        diagonal: Floats,
        damped: Floats,
        slope: Floats,
        barrier: Floats | None,
    ) -> None: ...
    def sweep(self, start: int, stop: int, change: Floats, backwards: bool) -> float: ...
    def distance(self, centre: Floats, start: int, stop: int) -> float: ...

class Momentum:
    def __init__(self, model: Model, count: int, change: Floats) -> None: ...
    def mark(self) -> None: ...
    def extrapolate(self) -> bool: ...
