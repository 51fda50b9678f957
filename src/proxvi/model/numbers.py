"""Numbers as people type them, and the ranges that they must lie in."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real

from proxvi.errors import Place, refusal

_SPECIAL = {".inf": math.inf, "+.inf": math.inf, "-.inf": -math.inf, ".nan": math.nan}
_TRUTHS = dict.fromkeys(("true", "yes", "on", "1", "1.0"), True)
_TRUTHS |= dict.fromkeys(("false", "no", "off", "0", "0.0"), False)
# Python takes an underscore between any digits, and would read the id 1_0 as ten.
_GROUPED = r"\s*[-+−]?(\d{1,3}(_\d{3})*|\d*)(\.((\d{3}_)+\d{1,3}|\d*))?([eE][-+−]?\d+)?\s*"


def as_number(value: object) -> float | None:
    """The number that a value is or spells, or None. Files, flags and keywords all end here."""
    if isinstance(value, bool) or not isinstance(value, str | Real):
        return None
    if isinstance(value, str) and "_" in value and not re.fullmatch(_GROUPED, value):
        return None
    try:
        return float(value.replace("−", "-") if isinstance(value, str) else value)
    except (ValueError, OverflowError):
        return _SPECIAL.get(value.replace("−", "-").lower()) if isinstance(value, str) else None


def as_truth(value: object) -> bool | None:
    """The truth value that a value is or spells, or None."""
    return _TRUTHS.get(str(value).strip().lower())


@dataclass(frozen=True)
class Range:
    """The numbers that make sense for some quantity."""

    wording: str
    holds: Callable[[float], bool]

    def check(self, value: object, name: str, place: Place | None) -> float:
        number = as_number(value)
        if number is not None and self.holds(number):
            return number
        typed = str(value)[:40].strip() or "a blank"
        remedy = "write decimals with a point, and no thousands separator" if "," in typed else ""
        raise refusal(
            f"{name} must be {self.wording}, not {typed}", place, remedy or f"change {name}"
        )


ANY = Range("a number", lambda x: not math.isnan(x))
FINITE = Range("a finite number", math.isfinite)
NOT_NEGATIVE = Range("a finite number, 0 or more", lambda x: 0 <= x < math.inf)
POSITIVE = Range("a finite number above 0", lambda x: 0 < x < math.inf)
FRACTION = Range("a number above 0 and below 1", lambda x: 0 < x < 1)
COUNT = Range("a whole number, 1 or more", lambda x: 1 <= x < 2**63 and x.is_integer())
