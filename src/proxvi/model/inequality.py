"""What a plain variational inequality is."""

from collections.abc import Mapping
from dataclasses import field

from proxvi.arrays import Floats, record
from proxvi.errors import Fault
from proxvi.expressions import Expression
from proxvi.model.columns import Formulas, Places
from proxvi.model.settings import Settings


@record
class Inequality:
    """Variables with bounds, an operator or a function to minimise, and linear constraints."""

    name: str
    file: str
    variables: tuple[str, ...]
    start: Floats
    """NaN where the user gave none."""
    lower: Floats
    upper: Floats
    places: Places
    operator: Formulas | None = None
    minimize: Expression | None = None
    constraints: tuple[Expression, ...] = ()
    """Comparisons, as written; the compiler checks that they are linear."""
    parameters: Mapping[str, float] = field(default_factory=dict)
    settings: Settings = field(default_factory=Settings)
    warnings: tuple[Fault, ...] = ()
    sources: tuple[str, ...] = ()
    """Every file that was read to make it."""
