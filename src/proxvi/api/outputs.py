"""The files that a result is written to. Each can be checked before the solve."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from proxvi.analysis.select_link import link_set, select_link
from proxvi.errors import Findings, Place
from proxvi.flags import flag
from proxvi.formats.text.files import FilePath
from proxvi.formats.text.writing import atomic_write, check_writable, format_of
from proxvi.model import Formulas, Network
from proxvi.solving.outcome import Equilibrium, Outcome


def check_outputs(
    network: Network,
    flows: Sequence[Any] = (),
    skims: Sequence[Any] = (),
    links: Sequence[Any] = (),
    trips: Sequence[Any] = (),
    subareas: Sequence[Any] = (),
    cordons: Sequence[Any] = (),
) -> None:
    findings = Findings()
    by_flag = {"--flows": flows, "--skims": skims, "--save-trips": trips, "--subarea": subareas}
    named = [(name, path) for name, paths in by_flag.items() for path in paths]
    check_overwriting(named, [*network.sources, *cordons], findings)
    for path in flows:
        from proxvi.formats.results.flows import check_flows_path

        with findings.collecting():
            check_flows_path(path, network)
    for path in (*skims, *trips):
        from proxvi.formats.results.matrices import check_matrices_path

        with findings.collecting():
            check_matrices_path(path)
    for link in links:
        with findings.collecting():
            link_set(network, link, flag("select_link"))
    for path in subareas:
        with findings.collecting():
            format_of(path, (".yaml", ".yml"))
            check_writable(path)
    for cordon in cordons:
        from proxvi.analysis.cordon import nodes_inside

        with findings.collecting():
            nodes_inside(network, cordon, flag("cordon"))
    findings.raise_errors()


def check_overwriting(
    outputs: Iterable[tuple[str, FilePath]], inputs: Iterable[object], findings: Findings
) -> None:
    """Each output is a flag and its path, which may be neither an input nor another output."""
    files = (path for path in inputs if isinstance(path, str | os.PathLike))
    taken = {os.path.realpath(path): "an input of this run" for path in files}
    for name, path in outputs:
        if (real := os.path.realpath(path)) in taken:
            findings.error(f"{path} is {taken[real]}", Place(name), "choose another path")
        taken[real] = f"also the file for {name}"


def write_flows(
    path: FilePath, equilibrium: Equilibrium, select_links: Sequence[Any] = ()
) -> list[str]:
    """Returns the warnings about the file."""
    from proxvi.formats.results import flows
    from proxvi.output.tables.flow_columns import flow_columns

    network = equilibrium.network
    chosen = (link_set(network, links, flag("select_link")) for links in select_links)
    loads = {links.name: select_link(equilibrium, links).loads for links in chosen}
    return list(map(str, flows.write_flows(path, network, flow_columns(equilibrium, loads))))


def write_skims(path: FilePath, equilibrium: Equilibrium) -> None:
    from proxvi.analysis.skims import skim_matrices
    from proxvi.formats.results.matrices import write_matrices

    check_outputs(equilibrium.network, skims=[path])
    write_matrices(path, equilibrium.network.zones.ids, skim_matrices(equilibrium))


def write_trips(path: FilePath, equilibrium: Equilibrium) -> None:
    """Before the demand factor, so that reading them with the same factor gives them again."""
    from proxvi.formats.results import matrices

    network = equilibrium.network
    check_outputs(network, trips=[path])
    trips = equilibrium.traffic.demand / (network.demand_factor or 1.0)
    pairs = replace(network.pairs, trips=trips, demand=Formulas.same(None, trips.size))
    matrices.write_trips(path, replace(network, pairs=pairs))


def write_subarea(path: FilePath, outcome: Outcome, cordon: Any) -> list[str]:
    """Returns the warnings about the file."""
    import yaml

    from proxvi.analysis.cordon import nodes_inside
    from proxvi.output.subarea import subarea_file, subarea_warnings

    equilibrium = outcome.equilibrium
    check_outputs(equilibrium.network, subareas=[path])
    inside = nodes_inside(equilibrium.network, cordon, flag("cordon"))
    file = subarea_file(equilibrium, outcome.settings, inside)
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    with atomic_write(path) as stream:
        yaml.dump(
            file,
            stream,
            dumper,
            default_flow_style=None,
            sort_keys=False,
            allow_unicode=True,
            width=9999,
        )
    return list(map(str, subarea_warnings(equilibrium, inside, Place(os.fspath(path)))))
