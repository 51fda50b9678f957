from enum import IntEnum

from proxvi.arrays import Bytes, Floats, Indices
from proxvi.routing.pool.forest import Forest

class Role(IntEnum):
    FIXED = 0
    ELASTIC = 1
    LEAVING = 2

class Choices:
    def __init__(self, forest: Forest, start: int, stop: int, role: Bytes) -> None: ...
    def shift(self, leaving: Floats, travelling: Floats) -> None: ...

def merge(parts: list[Choices]) -> tuple[Indices, Floats, Indices]: ...
