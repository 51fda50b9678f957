"""Network → graph, costs, demand and limits, for either solver."""
