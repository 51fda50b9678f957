"""Two scenarios side by side, each given as a result or as a model to solve."""

import os
from functools import partial
from typing import NamedTuple

from proxvi.api.analyses import Analysis
from proxvi.api.keywords import naming_keywords
from proxvi.api.loading import load
from proxvi.api.problem import Problem
from proxvi.api.result import Saved, document_of
from proxvi.api.solvers import solve
from proxvi.errors import Argument, Fault, Place
from proxvi.formats.results.saved import Document
from proxvi.formats.text.files import name_of, suffix_of

Scenario = Saved | Problem
"""A result in any form, a problem, or the path of a YAML file."""


class Side(NamedTuple):
    document: Document
    place: Place
    warnings: list[Fault]


@naming_keywords
def compare(before: Scenario, after: Scenario) -> Analysis:
    """Put two results side by side: their totals, and each link and pair before and after.

    A problem or a YAML file is solved first, with its own settings.
    """
    from proxvi.analysis import comparison
    from proxvi.output.analyses.comparison import comparison_document, comparison_lines

    old, new = side_of(before, "before"), side_of(after, "after")
    found = comparison.compare(old.document, new.document, (old.place, new.place))
    warnings = dict.fromkeys([*old.warnings, *new.warnings])
    return Analysis(comparison_document(found), partial(comparison_lines, found), warnings)


def side_of(scenario: Scenario, keyword: str) -> Side:
    place, warnings = Place(Argument(keyword)), list[Fault]()
    if isinstance(scenario, str | os.PathLike) and suffix_of(scenario) in (".yaml", ".yml"):
        place, scenario = Place(name_of(scenario)), load(scenario)
    if isinstance(scenario, Problem):
        result = solve(scenario)
        document: Document = result.to_dict()
        warnings += result._outcome.warnings
    else:
        document, place = document_of(scenario, keyword)
    if document["status"] != "converged":
        remedy = "the differences may be the solver's, not the scenario's"
        warnings.append(Fault(f"this run ended as {document['status']}", place, remedy))
    return Side(document, place, warnings)
