"""Everything that a solve would refuse before its first step, found without solving."""

from proxvi.compiler.network.assignment import Assignment
from proxvi.compiler.network.compile import compile_network, unreachable_pairs
from proxvi.compiler.network.faults import unreachable_error
from proxvi.compiler.network.logit import check_route_choice
from proxvi.errors import refusal
from proxvi.model import Inequality, Network, Settings


def check_network(network: Network) -> Assignment:
    assignment = compile_network(network, network.settings)
    # With generated paths the compiler leaves this search to the solver.
    if assignment.enumerated is None and (stranded := unreachable_pairs(assignment)).size:
        raise unreachable_error(assignment, stranded)
    check_route_choice(assignment, network.settings)
    return assignment


def check_inequality(problem: Inequality) -> None:
    from proxvi.compiler.vi.reduction import compile_inequality

    refuse_network_settings(problem.settings)
    compile_inequality(problem)


def refuse_network_settings(settings: Settings) -> None:
    """A plain VI has neither paths nor a system optimum."""
    for key in ("objective", "paths", "logit", "routes", "split"):
        if (value := getattr(settings, key)) != getattr(Settings, key):
            message = f"`{key}: {value}` applies to a network, and this is a plain VI"
            raise refusal(message, settings.places.get(key), "leave it out")
