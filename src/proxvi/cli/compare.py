"""`proxvi compare`."""

from typing import Annotated

from proxvi import api
from proxvi.cli.commands import Operand
from proxvi.cli.console import SUCCESS, show
from proxvi.cli.options import AllRows, Json
from proxvi.errors import refusal

EXAMPLES = (
    "proxvi compare before.json after.json",
    "proxvi compare today.yaml best.yaml",
    "proxvi solve networks/braess.yaml --objective system --json | proxvi compare before.json -",
)


def command(
    before: Annotated[str, Operand("BEFORE", help="A saved result, or a YAML file to solve.")],
    after: Annotated[str, Operand("AFTER", help="Another, of the same network or a variant.")],
    as_json: Json = False,
    all_rows: AllRows = False,
) -> int:
    if before == after == "-":
        raise refusal("standard input can hold only one of the two files", remedy="name the other")
    show(api.compare(before, after), as_json, all_rows)
    return SUCCESS
