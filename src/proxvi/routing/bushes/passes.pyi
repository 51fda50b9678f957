from proxvi.arrays import Bytes, Flags, Floats, Indices, Offsets
from proxvi.routing.bushes.bushes import Bushes

def share_out(
    bushes: Bushes,
    first: int,
    last: int,
    exponent: Floats,
    weight: Floats,
    offset: Floats | None,
    share: Floats,
    log_sum: Floats | None,
) -> None: ...
def load(
    bushes: Bushes,
    first: int,
    last: int,
    share: Floats,
    demand: Floats,
    through: Floats,
    flow: Floats,
) -> None: ...
def means(
    bushes: Bushes, first: int, last: int, share: Floats, value: Floats, by_pair: Floats
) -> None: ...
def decrease(
    bushes: Bushes,
    first: int,
    last: int,
    share: Floats,
    through: Floats,
    rise: Floats,
    lost: Floats | None,
    flow: Floats,
) -> None: ...
def crossing(
    bushes: Bushes,
    first: int,
    last: int,
    share: Floats,
    demand: Floats,
    marked: Bytes,
    needed: int,
    by_pair: Floats,
    flow: Floats,
) -> None: ...
def reduce_costs(bushes: Bushes, cost: Floats, reduced: Floats, least: Floats) -> None: ...
def on_cycles(bushes: Bushes) -> Flags: ...
def detours(
    bushes: Bushes, share: Floats, through: Floats, mark: Floats, slope: Floats, least: float
) -> tuple[Indices, Offsets, Floats, Floats]: ...
def detour_edges(
    bushes: Bushes, tree: Indices, arcs: Offsets
) -> tuple[Indices, Indices, Indices]: ...
def count_routes(bushes: Bushes, by_vertex: Floats, by_pair: Floats) -> None: ...
def list_routes(
    bushes: Bushes, share: Floats, count: Floats, routes: int
) -> tuple[Indices, Floats, Offsets, Indices]: ...
