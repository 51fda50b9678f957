"""Small YAML models, and ways to look at what was read from them."""

from support.input_files import faults_of, write

from proxvi.formats.loading import load_problem
from proxvi.formats.options import load_options

LINKS = "links:\n  a: {from: A, to: B, cost: 10 + f}\n  b: {from: A, to: B, cost: 20 + f}\n"
PAIRS = "od_pairs:\n  w: {origin: A, destination: B, demand: 30}\n"
BASE = LINKS + PAIRS
"""Link a is on line 2 and pair w on line 5. The flows at equilibrium are 20 and 10."""


def load(folder, text, name="model.yaml", **options):
    return load_problem(
        write(folder / name, text), load_options(dict(options.pop("parameters", ())), options)
    )


def faults(folder, text, **options):
    return faults_of(load, folder, text, **options)


def only_fault(folder, text, **options):
    """The one fault, as `line:column: message; remedy`."""
    (fault,) = faults(folder, text, **options)
    return f"{fault.place.line}:{fault.place.column}: {fault.message}; {fault.remedy}"


def warnings(problem):
    return "\n".join(map(str, problem.warnings))


def texts(formulas):
    return [formulas.distinct[at].text if at >= 0 else None for at in formulas.index]


def pair_ids(network):
    return [network.pair_id(row) for row in range(network.pairs.trips.size)]
