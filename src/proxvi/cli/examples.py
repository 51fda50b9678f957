"""`proxvi examples`: the bundled networks, for someone who installed without cloning."""

from itertools import takewhile
from pathlib import Path
from typing import Annotated

from proxvi.cli.commands import Flag, Operand
from proxvi.cli.console import SUCCESS, say, say_bytes
from proxvi.errors import Findings, Place, did_you_mean, refusal
from proxvi.output.terminal.table import text_table

EXAMPLES = (
    "proxvi examples",
    "proxvi examples braess | proxvi solve -",
    "proxvi examples --to networks",
)
PACKAGE = Path(__file__).parents[1]


def command(
    names: Annotated[list[str] | None, Operand("NAME", help="The examples to take.")] = None,
    to: Annotated[
        str | None,
        Flag("--to", metavar="FOLDER", help="Copy the named examples, or all, into a folder."),
    ] = None,
) -> int:
    bundled = bundled_examples()
    chosen = [_find(name, bundled) for name in names or ()]
    if to is not None:
        _copy(chosen or list(bundled.values()), Path(to))
    elif len(chosen) > 1:
        raise refusal("only one example can be printed", remedy="copy several with --to FOLDER")
    elif chosen:
        say_bytes(chosen[0].read_bytes())
    else:
        say(*text_table({"name": list(bundled), "shows": map(_subject, bundled.values())}))
        say("", "Print one: proxvi examples NAME    Copy all: proxvi examples --to FOLDER")
    return SUCCESS


def bundled_examples() -> dict[str, Path]:
    installed, checkout = PACKAGE / "networks", PACKAGE.parents[1] / "networks"
    folder = installed if installed.is_dir() else checkout
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def _find(name: str, bundled: dict[str, Path]) -> Path:
    stem = name.removesuffix(".yaml")
    if stem not in bundled:
        remedy = did_you_mean(stem, bundled) or "`proxvi examples` lists them"
        raise refusal(f"there is no example {name!r}", remedy=remedy)
    return bundled[stem]


def _subject(example: Path) -> str:
    """The first sentence of the comment that the file begins with."""
    lines = example.read_text(encoding="utf-8").splitlines()
    comment = " ".join(line.lstrip("# ") for line in takewhile(lambda line: "#" in line[:1], lines))
    return comment.split(". ")[0].removesuffix(".")


def _copy(examples: list[Path], folder: Path) -> None:
    copies = {folder / example.name: example.read_bytes() for example in examples}
    findings = Findings()
    for copy, content in copies.items():
        if copy.exists() and copy.read_bytes() != content:
            message = "this file exists and differs from the example, so nothing was copied"
            findings.error(message, Place(str(copy)), "remove it, or choose another folder")
    findings.raise_errors()
    folder.mkdir(parents=True, exist_ok=True)
    for copy, content in copies.items():
        copy.write_bytes(content)
    say(*map(str, copies))
