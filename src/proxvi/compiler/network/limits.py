"""Hard caps on link flows, and the prices that enforce them."""

import numpy as np

from proxvi.arrays import Floats, Indices, record
from proxvi.compiler.network.scopes import first_rows, link_scope
from proxvi.errors import Findings
from proxvi.expressions import vectorise
from proxvi.model import Network


@record
class Limits:
    links: Indices
    caps: Floats
    """In PCE; finite, and zero or more."""

    def priced(self, route_costs: Floats, prices: Floats, price_weight: Floats) -> Floats:
        """Route costs, by class and edge, with the prices added."""
        if not self.links.size:
            return route_costs
        priced = route_costs.copy()
        priced[:, self.links] += price_weight[:, None] * prices
        return priced


def compile_limits(network: Network, findings: Findings) -> Limits:
    """An infinite limit is none."""
    links = network.links
    if not links.limit.distinct:
        return Limits(np.zeros(0, np.int32), np.zeros(0))
    formula = vectorise(links.limit.distinct, links.limit.index, link_scope(network))
    caps = formula.value(np.zeros(len(links.ids)))
    for link in first_rows(~(caps >= 0) & ~links.closed):
        findings.error(
            f"the limit of link {links.ids[link]} comes to {caps[link]:g}",
            links.places[link],
            "a limit must be zero or more; check the values that it uses",
            links.limit.distinct[links.limit.index[link]].text,
        )
    limited = np.flatnonzero(links.limit.given & (caps >= 0) & (caps < np.inf))
    return Limits(limited.astype(np.int32), caps[limited])
