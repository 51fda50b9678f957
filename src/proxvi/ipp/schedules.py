"""The sequences λ_k and η_k: as the user gives them, or adapted to how the steps go."""

from math import inf

from proxvi.errors import refusal
from proxvi.expressions import Expression
from proxvi.ipp.records import Ending
from proxvi.model import Settings


def given_weight(settings: Settings, weight: Expression, k: int) -> float:
    """The user's λ_k, which must be positive."""
    value = settings.at_step(weight, k)
    if 0 < value < inf:
        return value
    raise refusal(
        f"lambda is {value:g} at step {k}",
        settings.places.get("weight"),
        "it must be positive and finite for k = 1, 2, …, as 1/k**2 is",
        weight.text,
    )


def given_eta(settings: Settings, eta: Expression, k: int) -> float:
    """The user's η_k. Zero asks for solves that are exact to rounding."""
    value = settings.at_step(eta, k)
    if 0 <= value < inf:
        return value
    raise refusal(
        f"eta is {value:g} at step {k}",
        settings.places.get("eta"),
        "it must be finite and not negative for k = 1, 2, …, as 1e-6/k**2 is",
        eta.text,
    )


class GivenSchedule:
    """λ_k and η_k exactly as their expressions say."""

    def __init__(self, settings: Settings, weight: Expression, eta: Expression) -> None:
        self._settings, self._weight, self._eta = settings, weight, eta

    def weight(self, k: int) -> float:
        return given_weight(self._settings, self._weight, k)

    def eta(self, k: int) -> float:
        return given_eta(self._settings, self._eta, k)

    def succeeded(self, inner: int) -> None:
        """There is nothing to learn."""

    def failed(self) -> Ending | None:
        return Ending(
            "stalled",
            f"Stalled: a subproblem could not be solved with lambda = {self._weight.text}; "
            "raise it, or leave it adaptive.",
        )


class AdaptiveSchedule:
    """λ falls while the subproblems are easy, ever faster, and rises when one cannot be solved."""

    EASY, FAIR = 4, 12
    """Inner iterations."""

    def __init__(self, settings: Settings, first: float, eta: Expression) -> None:
        self._settings, self._eta = settings, eta
        self._weight = first
        self._least, self._most = 1e-300, first * 1e30
        self._fall = 1.0
        self._once: float | None = None

    def weight(self, k: int) -> float:
        return self._once or self._weight

    def eta(self, k: int) -> float:
        return given_eta(self._settings, self._eta, k)

    def try_once(self, weight: float) -> None:
        """Use this λ for the next subproblem, and keep it only if that succeeds."""
        self._once = weight

    def succeeded(self, inner: int) -> None:
        if inner <= self.EASY:
            self._fall = min(max(self._fall / 3, 1e-3), 0.1)
        else:
            self._fall = 0.2 if inner <= self.FAIR else 0.5
        self._weight = max((self._once or self._weight) * self._fall, self._least)
        self._once = None

    def failed(self) -> Ending | None:
        if self._once is None:
            self._weight = min(self._weight * 10, self._most)
        self._fall, self._once = 1.0, None
        return None
