"""The keys of format 1, and which one a writer most likely meant. The schema is held to these."""

from collections.abc import Iterable

FORMAT = 1
COMMON = ("$schema", "format", "name", "parameters", "solver")
NETWORK = (
    *COMMON,
    "import",
    "nodes",
    "link_defaults",
    "defaults_by",
    "links",
    "od_defaults",
    "od_pairs",
    "distribution",
    "design",
    "route_choice",
    "interactions",
    "turns",
    "classes",
    "toll_factor",
    "distance_factor",
    "demand_factor",
    "drop_unreachable",
    "through_zones",
    "crs",
    "time_unit",
)
IMPORT = (
    *("network", "trips", "trip_ids", "period", "period_hours", "dialect"),
    *("length_unit", "speed_unit", "capacity", "unlisted_turns"),
    *("links", "columns", "nodes", "snap", "zones", "connectors"),
)
IMPORT_NEEDS = {"columns": "links", "nodes": "links", "snap": "links", "connectors": "zones"}
COLUMNS = ("from", "two_way", "backward", "closed", "limit", "capacity", "length", "road_type")
"""The names under `columns` that are long enough for a typing error to be told."""
ZONE_TABLE = ("file", "id", "x", "y")
NODE_TABLE = (*ZONE_TABLE, "through", "zone")
ROUTE_CHOICE = ("logit", "routes", "split")
NODE = ("x", "y", "through")
LINK_DEFAULTS = ("cost", "limit", "closed")
LINK = ("from", "to", "two_way", *LINK_DEFAULTS)
PAIR_DEFAULTS = ("demand", "disutility", "class")
PAIR = ("origin", "destination", *PAIR_DEFAULTS, "trips", "paths")
INTERACTION = ("link", "other", "weight")
TURN = ("from", "to", "penalty", "banned")
CLASS = ("trips", "pce", "cost", "banned", "toll_factor", "distance_factor")

ONLY_INEQUALITY = ("variables", "operator", "minimize", "constraints")
INEQUALITY = (*COMMON, *ONLY_INEQUALITY)
VARIABLE = ("start", "lower", "upper")


_SYNONYMS = {
    "links": ("edges", "arcs"),
    "od_pairs": ("pairs", "od", "demand"),
    "solver": ("settings", "options"),
    "format": ("version",),
    "parameters": ("params",),
    "tol": ("gap", "tolerance"),
    "network": ("net",),
    "lower": ("min",),
    "upper": ("max",),
    "from": ("source", "tail", "origin"),
    "two_way": ("twoway", "two-way", "bidirectional", "both_ways"),
    "to": ("target", "head", "destination"),
    "origin": ("from", "source"),
    "destination": ("to", "target"),
}


def stands_for(typed: str, key: str) -> bool:
    """Whether this is the key with one slip, or another usual word for it."""
    return is_slip(typed, key) or typed.lower() in _SYNONYMS.get(key, ())


def key_meant(typed: str, keys: Iterable[str]) -> str | None:
    return next((key for key in keys if stands_for(typed, key)), None)


def is_slip(typed: str, key: str) -> bool:
    """The case differs, or a letter is added, dropped or replaced, or two are swapped."""
    typed = typed.lower()
    if len(key) <= 2:  # `t0` is no slip for `to`.
        return typed == key
    pairs = enumerate(zip(typed, key, strict=False))
    at = next((at for at, (letter, wanted) in pairs if letter != wanted), None)
    if at is None:
        return abs(len(typed) - len(key)) <= 1
    typed, key = typed[at:], key[at:]
    swapped = typed[1:2] + typed[:1] + typed[2:]
    return key in (typed[1:], swapped) or key[1:] in (typed, typed[1:])
