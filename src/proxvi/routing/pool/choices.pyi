from proxvi.arrays import Floats, Offsets
from proxvi.routing.pool.bushes import Bushes, Loading

class Choices: ...

class Shifting(Loading):
    def __init__(
        self,
        bushes: Bushes,
        blocks: Offsets,
        vehicles: Floats,
        choices: list[Choices],
        share: Floats,
        travelling: Floats,
        threads: int,
    ) -> None: ...
