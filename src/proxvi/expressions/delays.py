"""The built-in volume-delay functions, written in the language of expressions."""

from typing import NamedTuple


class Delay(NamedTuple):
    arguments: tuple[str, ...]
    formula: str
    defaults: tuple[float, ...] = ()
    """The values of the last arguments, where a call leaves them out."""


_COMMON = ("f", "t0", "capacity")
_SPARE = "(1 - f/capacity)"
# The max leaves no finite value for a ≤ 1, where the curve would not start at t0.
_CONE = "((2*a - 1) / max(2*a - 2, 0))"

DELAYS = {
    "bpr": Delay((*_COMMON, "a", "b"), "t0 * (1 + a * (f/capacity)**b)", (0.15, 4.0)),
    "conical": Delay(
        (*_COMMON, "a"), f"t0 * (2 - {_CONE} + sqrt((a*{_SPARE})**2 + {_CONE}**2) - a*{_SPARE})"
    ),
    "akcelik": Delay(
        (*_COMMON, "j", "period"),
        f"t0 + period/4 * (sqrt({_SPARE}**2 + 8*j/capacity**2 * f) - {_SPARE})",
    ),
    # The max makes it +inf past the pole, where the textbook form turns negative.
    "davidson": Delay((*_COMMON, "j"), "t0 * (1 + j * (f / max(capacity - f, 0)))"),
    "inrets": Delay(
        (*_COMMON, "a"),
        "t0 * ((1.1 - a*(f/capacity)) / (1.1 - f/capacity) if f <= capacity"
        " else (1.1 - a)/0.1 * (f/capacity)**2)",
    ),
}
