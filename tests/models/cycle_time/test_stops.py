import numpy as np
import pytest

import relia_sym as rs
from relia_papers.cycle_time import printed
from support import close

TIMES = np.array([0.5, 0.75, 0.9, 1.1, 1.25, 1.5])


def test_table_1_as_a_python_user_has_it():
    found = rs.analyse_stops(rs.Deterministic(60), printed.UPTIMES, printed.REPAIRS, parts=8, family="erlang")
    close([found.part.mean(), found.job.sf(1000)], [120.334122897392, 0.439833275848], 1e-10)
    close(found.job.cdf(found.quantiles[0.95]), 0.95, 1e-10)
    assert [each.fit.law.order for each in found.fits] == [8, 24, 27, 55, 13, 25, 3, 41]
    assert found.kinds[0].kind == "blank misplaced"


def test_a_shared_clock_takes_its_shares_from_the_counts():
    repairs = {"jam": np.tile(4 * TIMES, 3), "wear": 20 * TIMES}
    found = rs.analyse_stops(10 * TIMES, 80 * TIMES, repairs, family="erlang")
    close(found.job.mean(), 10 * (1 + (0.75 * 4 + 0.25 * 20) / 80), 1e-12)
    assert [cure.kind for cure in found.kinds] == ["wear", "jam"]


@pytest.mark.parametrize(
    ("uptimes", "repairs", "message"),
    [
        ({"jam": TIMES}, {"wear": TIMES}, "the same kinds"),
        (TIMES, TIMES, "repairs must map"),
        (TIMES, {"jam": -TIMES}, "the repair times of 'jam'"),
    ],
)
def test_refusals(uptimes, repairs, message):
    with pytest.raises(rs.InputError, match=message):
        rs.analyse_stops(rs.Deterministic(1), uptimes, repairs)
