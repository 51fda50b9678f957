from proxvi.arrays import Bytes, Floats, Indices, Offsets
from proxvi.routing.pool.bushes import Bushes

def plant(
    bushes: Bushes,
    pair: Indices,
    offsets: Offsets,
    edges: Indices,
    flow: Floats,
    head: Indices,
    source: Indices,
    vertices: int,
) -> None: ...
def copy(bushes: Bushes, earlier: Bushes) -> None: ...
def close(bushes: Bushes, start: int, stop: int, barred: Bytes) -> None: ...
def decompose(bushes: Bushes) -> tuple[Indices, Floats, Indices, Indices]: ...
