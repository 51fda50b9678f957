"""Measure proxvi and the peers that are given, and print the tables of docs/benchmarks.md."""

import argparse
import compileall
import math
import os
import shutil
import sys
import time
import traceback
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from pkgutil import iter_modules

import proxvi
from benchmarks import markdown, suites
from benchmarks.bench import TURNS, Bench
from benchmarks.inputs import Inputs
from benchmarks.solvers import Aequilibrae, Greedy, Itapas, Release, Solver, TapB, Task
from benchmarks.suites import speed

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
SUITES = {
    suite.__name__.replace("_", "-"): suite
    for module in iter_modules(suites.__path__, f"{suites.__name__}.")
    for suite in getattr(import_module(module.name), "SUITES", ())
}
PEERS: dict[type[Solver], str] = {
    Release: "the Python of an environment that has an earlier proxvi",
    TapB: "tap-b's executable, from its parallel build",
    Task: "TAsK's executable",
    Greedy: "Open-TNM's Greedy, with a driver that takes STEM GAP SECONDS",
    Itapas: "Open-TNM's iTAPAS, likewise",
    Aequilibrae: "a Python that can import AequilibraE (default: this one, if it can)",
}


def main() -> int:
    options = _options()
    inputs = Inputs(options.data.resolve() / "tntp", options.work.resolve())
    programs = {kind: getattr(options, kind.NAME) for kind in PEERS}
    peers = {kind.NAME: kind(program) for kind, program in programs.items() if program}
    limits = options.limit, options.repeats, options.peer_limit
    bench = Bench(inputs, peers, options.threads, *limits, options.networks)
    # As `pip install .` does; an editable install may otherwise compile at every start.
    compileall.compile_dir(Path(proxvi.__file__).parent, quiet=1)
    _show(
        "machine", markdown.machine(bench.threads, bench.limit, bench.peer_limit), options.publish
    )
    status = 0
    for name in options.suites or SUITES:
        began = time.perf_counter()
        try:
            _show(name, SUITES[name](bench), options.publish)
        except Exception:  # one broken suite must not cost the rest of a long run
            traceback.print_exc()
            status = 1
            continue
        print(f"{name} took {time.perf_counter() - began:.0f} s", file=sys.stderr)
        if options.publish and name == "peers":
            shutil.copy(inputs.work / speed.PLOT, PAGE.parent)
    return status


def _show(name: str, text: str, publish: bool) -> None:
    print(f"## {name}\n\n{text}\n", flush=True)
    if publish:
        markdown.insert(PAGE, name, text)


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help=f"{', '.join(SUITES)} (default: all)")
    data = os.environ.get("PROXVI_TEST_DATA")
    add("--data", type=Path, default=data, help="holds tntp/ (default: $PROXVI_TEST_DATA)")
    add("--work", type=Path, default="results/bench", help="for generated inputs and records")
    for kind, meaning in PEERS.items():
        add(f"--{kind.NAME.lower()}", dest=kind.NAME, type=_program, metavar="PATH", help=meaning)
    add("--threads", type=int, default=2, help="for every solver that can use them (default: 2)")
    add("--limit", type=float, default=100, help="seconds of solver time a run (default: 100)")
    add("--peer-limit", type=float, default=math.inf, help="a lower limit for the other solvers")
    add("--repeats", type=int, default=TURNS, help=f"the most runs of a job (default: {TURNS})")
    add("--networks", type=_names, default=(), metavar="A,B", help="only these (default: all)")
    add("--publish", action="store_true", help="put the tables and the plot in docs/")
    if find_spec("aequilibrae"):
        parser.set_defaults(**{Aequilibrae.NAME: sys.executable})
    options = parser.parse_args()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"no suite {', '.join(sorted(unknown))}; there are {', '.join(SUITES)}")
    if options.repeats < 1:
        parser.error("--repeats must be 1 or more")
    if not (options.data and (options.data / "tntp").is_dir()):
        parser.error("give --data a folder with the public networks in tntp/: docs/benchmarks.md")
    return options


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _program(text: str) -> Path:
    # Not resolved: an environment's python is a link that must be called by its own name.
    path = Path(text).absolute()
    if not path.is_file():
        raise argparse.ArgumentTypeError(f"there is no file {path}")
    return path


if __name__ == "__main__":
    sys.exit(main())
