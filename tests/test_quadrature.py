"""An integral that does not settle says so."""

import numpy as np
import pytest

import relia_sym as rs
from relia_sym.common.quadrature import checked_integral

EDGES = np.array([0.0, 1.0])


@pytest.mark.filterwarnings("error")
def test_a_settled_integral_is_quiet():
    assert checked_integral(np.sqrt, EDGES) == pytest.approx(2 / 3, rel=1e-12)


@pytest.mark.parametrize("function", [lambda x: x**-0.99, lambda x: np.where(x < 0.5, 1, np.nan)])
def test_one_that_runs_out_or_has_no_value_warns(function):
    with pytest.warns(rs.ModelWarning, match="did not settle"):
        checked_integral(function, EDGES)
