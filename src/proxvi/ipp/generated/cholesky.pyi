from proxvi.arrays import Floats, Indices, Offsets
from proxvi.ipp.generated.incidence import Incidence

class Cholesky:
    def __init__(
        self,
        incidence: Incidence,
        detours: Offsets,
        pattern: tuple[int, Offsets, Indices],
        slope: Floats,
        diagonal: Floats,
    ) -> None: ...
    def descend(
        self,
        x: Floats,
        total: Floats,
        gradient: Floats,
        edge: Indices,
        room_ahead: Floats,
        rise: Floats,
    ) -> int: ...
