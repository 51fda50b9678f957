from proxvi.arrays import Indices
from proxvi.routing.pool.forest import Forest

def branches(forest: Forest, ends: Indices, edge_count: int) -> tuple[Indices, Indices]: ...
