"""The IPP on the exponents of a loading: the logit equilibrium and the most likely path flows."""
