from proxvi.arrays import Floats, Indices, Offsets

def dijkstra(
    first: Offsets, head: Indices, cost: Floats, sources: Indices, distance: Floats
) -> None: ...
