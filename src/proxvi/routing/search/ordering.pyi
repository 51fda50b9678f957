from proxvi.arrays import Bytes, Indices

def contract(
    tail: Indices, head: Indices, passable: Bytes, most_triangles: float
) -> tuple[Indices, Indices, Indices] | None: ...
