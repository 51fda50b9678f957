"""Loops around the solver: trip distribution, calibration to counts, and optimisation."""
