"""`proxvi compare`."""

from typing import Annotated

from proxvi.cli.commands import Operand
from proxvi.cli.console import SUCCESS, say, say_json, warn_unless_converged
from proxvi.cli.options import AllRows, Json
from proxvi.errors import Place

EXAMPLES = (
    "proxvi compare before.json after.json",
    "proxvi solve networks/braess.yaml --objective system --json | proxvi compare before.json -",
)


def command(
    before: Annotated[str, Operand("BEFORE", help="A result that `solve --json` saved.")],
    after: Annotated[str, Operand("AFTER", help="Another, of the same network or a variant.")],
    as_json: Json = False,
    all_rows: AllRows = False,
) -> int:
    """Put two results side by side: totals, and the links and pairs that changed most."""
    from proxvi.analysis.comparison import compare
    from proxvi.formats.results.saved import read_result
    from proxvi.output.analyses.comparison import comparison_document, comparison_lines

    results, places = (read_result(before), read_result(after)), (Place(before), Place(after))
    comparison = compare(*results, places)
    for result, place in zip(results, places, strict=True):
        warn_unless_converged(result["status"], place)
    if as_json:
        say_json(comparison_document(comparison))
    else:
        say(*comparison_lines(comparison, all_rows))
    return SUCCESS
