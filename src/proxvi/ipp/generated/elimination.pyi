from proxvi.arrays import Indices, Offsets

def minimum_degree(
    size: int, first: Offsets, members: Indices, dense: float
) -> tuple[Offsets, tuple[int, Offsets, Indices]]: ...
