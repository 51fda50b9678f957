from proxvi.arrays import Indices, Offsets
from proxvi.routing.search.lanes import Distances

class DijkstraDistances(Distances):
    def __init__(self, first: Offsets, head: Indices) -> None: ...
