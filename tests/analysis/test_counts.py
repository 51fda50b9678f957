"""Counts: how they are read, and the fit to them."""

from math import sqrt

import numpy as np
from pytest import approx

from proxvi.analysis.counts import fit_of


def test_the_measures_of_fit():
    flow, count = np.array([100.0, 1000, 0]), np.array([150.0, 800, 0])
    # The GEH are 4.47, 6.67 and 0.
    rmse = sqrt((50**2 + 200**2) / 3) / (950 / 3)
    expected = (3, 2 / 3, 100 * rmse, np.corrcoef(flow, count)[0, 1] ** 2)
    assert fit_of(flow, count) == approx(expected)
