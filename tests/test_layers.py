"""Data flows one way: a layer imports only those before it."""

import ast
import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "src" / "proxvi"
LAYERS = [
    "errors",
    "flags",
    "arrays",
    "expressions",
    "model",
    "formats",
    "routing",
    "compiler",
    "ipp",
    "solving",
    "analysis",
    "design",
    "output",
    "api",
    "__init__",
    "study",
    "cli",
    "__main__",
]
MODULES = sorted(path for suffix in ("py", "pyx", "pxd") for path in PACKAGE.rglob(f"*.{suffix}"))
IMPORT = re.compile(r"^\s*(?:from (\S+) c?import \(?\s*(\w+)|c?import (\S+))", re.MULTILINE)


def layer_of(module):
    return Path(module.relative_to(PACKAGE).parts[0]).stem


def imported_layers(source):
    """Also those imported inside functions, and by Cython's cimport."""
    for origin, name, whole in IMPORT.findall(source):
        assert not origin.startswith("."), "imports are absolute"
        package, *inside = (whole or f"{origin}.{name}").split(".")
        if package == "proxvi":
            yield inside[0] if inside and inside[0] in LAYERS else "__init__"


def test_every_kind_of_import_is_seen():
    source = "import proxvi.cli\ndef f():\n    from proxvi import api\nfrom proxvi.ipp.x cimport y"
    assert list(imported_layers(source)) == ["cli", "api", "ipp"]


@pytest.mark.parametrize("layer", sorted(set(map(layer_of, MODULES))))
def test_a_layer_imports_only_those_before_it(layer):
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    backwards = [
        (module.name, imported)
        for module in MODULES
        if layer_of(module) == layer
        for imported in imported_layers(module.read_text(encoding="utf-8"))
        if imported not in allowed
    ]
    assert backwards == []


def test_nothing_runs_text_as_python():
    used = {
        node.id
        for module in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(module.read_text(encoding="utf-8")))
        if isinstance(node, ast.Name)
    }
    assert not used & {"eval", "exec", "compile"}


@pytest.mark.parametrize("layer", ["study", "cli"])
def test_the_command_line_and_studies_compute_only_through_the_api(layer):
    behind_the_api = {"compiler", "ipp", "solving", "analysis", "design"}
    for module in (module for module in MODULES if layer_of(module) == layer):
        source = module.read_text(encoding="utf-8")
        assert not behind_the_api & set(imported_layers(source)), module.name
        assert not re.search(
            r"formats\.loading|loaded_in|(?<!self)\._(loaded|outcome|network)\b", source
        )
