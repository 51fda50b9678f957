from proxvi.arrays import Flags, Floats, Indices
from proxvi.routing.search.lanes import Distances

class Hierarchy:
    def __init__(
        self, lower: Indices, upper: Indices, tail: Indices, head: Indices, passable: Flags
    ) -> None: ...
    def customize(self, cost: Floats) -> Floats: ...

class HierarchyDistances(Distances):
    def __init__(self, hierarchy: Hierarchy) -> None: ...
