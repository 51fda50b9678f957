"""`proxvi verify`."""

from collections.abc import Iterator
from typing import Annotated

from proxvi.cli.commands import Flag, Operand
from proxvi.cli.console import exit_status, say, say_json, warn
from proxvi.cli.options import AllRows, Json, ProblemFile, ProblemFlags, SolverFlags, read_problem
from proxvi.compiler.network.compile import compile_network
from proxvi.errors import Fault, Place, refusal
from proxvi.formats.options import FACTORS
from proxvi.formats.results.flows import LinkFlows, read_flows
from proxvi.model import Network

EXAMPLES = (
    "proxvi verify networks/nagurney9.yaml result.json",
    "proxvi verify city_net.tntp city_flow.tntp --tol 1e-6",
)


def command(
    file: ProblemFile,
    flows: Annotated[str, Operand("FLOWS", help="Link flows: a result in JSON, TNTP or CSV.")],
    problem: ProblemFlags,
    tol: Annotated[
        float | None,
        Flag("--tol", "--gap", metavar="X", help="The largest gap to accept (default: 1e-10)."),
    ] = None,
    as_json: Json = False,
    all_rows: AllRows = False,
) -> int:
    """Judge link flows from any solver: do they carry the demand, and what is their true gap?

    Exits with 0 if they are verified, 1 if they are not, and 2 on bad input.
    """
    from proxvi.analysis.verify.verdict import own_equilibrium, verify
    from proxvi.output.analyses.verification import verification_document, verification_lines

    if file == flows == "-":
        raise refusal("standard input can hold only one of the two files", remedy="name the other")
    network = read_problem(file, problem, SolverFlags(tol=tol)).problem
    if not isinstance(network, Network):
        remedy = "`proxvi solve` reports the gap of a plain VI"
        raise refusal("this is a plain VI, which has no link flows", Place(network.file), remedy)
    assignment = compile_network(network, network.settings)
    warn(assignment.warnings)
    given = read_flows(flows, network)
    warn(_other_options(given, network, Place(flows)))
    found = verify(assignment, given, Place(flows), network.settings.tol)
    reference = None if found.verified else own_equilibrium(found)
    if as_json:
        say_json(verification_document(found, reference))
    else:
        say(*verification_lines(found, reference, all_rows))
    return exit_status(found.verified)


def _other_options(given: LinkFlows, network: Network, place: Place) -> Iterator[Fault]:
    """A result is judged by today's options. Say where it was solved with others."""
    saved = given.document or {}
    settings = {name: getattr(network, name) for name in FACTORS}
    settings["objective"] = network.settings.objective
    for key, ours in (("settings", settings), ("parameters", network.parameters)):
        theirs = saved.get(key) or {}
        for name in (name for name in ours if theirs.get(name, ours[name]) != ours[name]):
            flag = f"--set {name}=" if key == "parameters" else f"--{name.replace('_', '-')} "
            message = f"this was solved with {name} {theirs[name]}, and is judged with {ours[name]}"
            yield Fault(message, place, f"to judge it on its own terms, add {flag}{theirs[name]}")
