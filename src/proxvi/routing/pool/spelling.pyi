from proxvi.arrays import Floats, Indices, Offsets
from proxvi.routing.pool.choices import Choices
from proxvi.routing.team import Job

class Spelling(Job):
    routes: int
    def __init__(self, parts: list[Choices]) -> None: ...
    def detours(self) -> tuple[Indices, Indices, Floats, Indices]: ...

class Joining(Job):
    def __init__(self, spelling: Spelling, first_edge: Offsets, edges: Indices) -> None: ...
