"""Users' formulas: text → tree → exact derivative → vectorised function. Nothing is eval'd."""

from proxvi.expressions.function import VectorFunction
from proxvi.expressions.grouping import Scope, vectorise
from proxvi.expressions.linear import LinearForm, linear_form
from proxvi.expressions.parser import FUNCTIONS, inlined, parse
from proxvi.expressions.program import evaluate
from proxvi.expressions.syntax import KEYWORDS, Expression, Name, constant

__all__ = [
    "FUNCTIONS",
    "KEYWORDS",
    "Expression",
    "LinearForm",
    "Name",
    "Scope",
    "VectorFunction",
    "constant",
    "evaluate",
    "inlined",
    "linear_form",
    "parse",
    "vectorise",
]
