import warnings

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import relia_sym as rs
from relia_sym.common.internals import internals
from relia_sym.laws.standard import with_mean_and_sd
from support import close

LAWS = [
    rs.Exponential(2),
    rs.Erlang(5, 3),
    rs.Hypoexponential([2, 2, 2 + 1e-9]),
    rs.Hypoexponential([720, 0.01]),
    rs.Hyperexponential([0.999, 0.001], [1e3, 1e-2]),
    rs.PhaseType([0.5, 0.3, 0], [[-3, 1, 1], [0.5, -2, 1.5], [4, 0, -4.5]]),
]


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_both_tails_against_the_matrix_exponential(law):
    chain, times = internals(law).chain, [1e-9, 0.3 * law.mean(), *law.isf([1e-3, 1e-40, 1e-200])]
    with mp.workdps(100):
        moves, ends = mp.matrix(chain.moves.tolist()), mp.matrix(chain.ends.tolist())
        generator = moves - mp.diag(list(moves * mp.ones(len(chain), 1) + ends))
        states = [mp.matrix([chain.start.tolist()]) * mp.expm(generator * time) for time in times]
        close(law.sf(times), [sum(state) for state in states], 1e-10)
        close(
            law.cdf(times), [sum(chain.start.tolist(), mp.mpf(chain.instant)) - sum(state) for state in states], 1e-10
        )
        close(law.pdf(times), [(state * ends)[0] for state in states], 1e-10)


def test_an_erlang_law_of_high_order():
    with mp.workdps(40):
        close(rs.Erlang(300_000, 1).sf(310_000), mp.gammainc(300_000, 310_000, regularized=True), 1e-10)
        close(
            rs.Hypoexponential([1] * 200).cdf([3, 20, 100]),
            [mp.gammainc(200, 0, x, regularized=True) for x in (3, 20, 100)],
            1e-10,
        )


@pytest.mark.parametrize("law", [*LAWS, rs.Deterministic(3)], ids=repr)
def test_behaves_like_a_frozen_distribution(law):
    times, s = [-np.inf, -1, 1e308, np.inf, np.nan], sp.Symbol("s")
    np.testing.assert_array_equal(
        [law.cdf(times), law.sf(times), law.pdf(times)],
        [[0, 0, 1, 1, np.nan], [1, 1, 0, 0, np.nan], [0, 0, 0, 0, np.nan]],
    )
    np.testing.assert_array_equal(law.ppf([-0.1, 0, 1, 2]), [np.nan, *law.support(), np.nan])
    assert (np.shape(law.cdf(1)), law.sf(np.ones((0, 2))).shape, law.rvs((2, 3), seed=1).shape) == ((), (0, 2), (2, 3))
    close(
        [law.moment(n) for n in (0, 1, 3)],
        [(-1) ** n * law.transform(s).diff(s, n).subs(s, 0) for n in (0, 1, 3)],
        1e-12,
    )
    assert abs(law.rvs(100_000, random_state=0).mean() - law.mean()) <= 4 * law.std() / 316


def test_a_law_with_an_atom_says_so():
    assert LAWS[-1].atoms == ((0, pytest.approx(0.2)),)
    assert (LAWS[-1].ppf(0.1), LAWS[0].atoms, rs.Deterministic(3).cdf(3)) == (0, (), 1)


@given(st.lists(st.floats(1e-3, 1e3), min_size=1, max_size=5), st.floats(-100, -0.1))
def test_quantiles_invert_both_tails(rates, exponent):
    law, chance = rs.Hypoexponential(rates), 10**exponent
    close([law.cdf(law.ppf(chance)), law.sf(law.isf(chance))], [chance, chance], 1e-10)


@given(st.floats(0.05, 5))
def test_matching_two_moments(variation):
    law = with_mean_and_sd(60, 60 * variation)
    close([law.mean(), law.std()], [60, 60 * variation], 1e-9)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: rs.Exponential(0), "rate must be positive"),
        (lambda: rs.Erlang(2.5, 1), "order must be a whole number"),
        (lambda: rs.Hypoexponential([1] * 5000), "the limit is 1,000"),
        (lambda: rs.Hyperexponential([1], [1, 2]), "weights"),
        (lambda: rs.PhaseType([1, 0], [[-1, 2], [0, -1]]), "row sums"),
        (lambda: rs.PhaseType([1, 0], [[-1, 1], [1, -1]]), "never ends"),
        (lambda: rs.Deterministic(-1), "value"),
        (lambda: rs.fit_law([1, 2]), "too small"),
        (lambda: rs.fit_law([1, 2, 3, 4, -5]), "sample must be positive, not -5"),
    ],
)
def test_bad_arguments_are_named(make, message):
    with pytest.raises(rs.InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("law", "family"),
    [
        (rs.Erlang(7, 2), "erlang"),
        (rs.Hypoexponential([1, 9]), "hypoexponential"),
        (rs.ErlangMixture([3, 1], [4, 2], [4, 0.1]), "mixture"),
    ],
)
@pytest.mark.slow(keep_every=4)
def test_fitting_recovers_the_law_in_any_unit(law, family):
    sample = law.rvs(3000, seed=1)
    fit, rescaled, times = rs.fit_law(sample), rs.fit_law(sample * 3.6e6), law.ppf([0.1, 0.5, 0.9])
    assert fit.family == family
    close(fit.law.cdf(times), [0.1, 0.5, 0.9], 0.1)
    close([*rescaled.law.cdf(times * 3.6e6), rescaled.p_value], [*fit.law.cdf(times), fit.p_value], 1e-6)


def test_the_p_value_allows_for_fitted_parameters():
    with warnings.catch_warnings(action="ignore"):
        values = [rs.fit_law(rs.Erlang(6, 1).rvs(30, seed=seed), "erlang").p_value for seed in range(100)]
    assert np.mean(values) == pytest.approx(0.5, abs=0.1)  # the plain test averages 0.75


def test_warns_when_nothing_fits():
    with pytest.warns(rs.ModelWarning, match="no law fits"):
        rs.fit_law(np.repeat([1.0, 2.0, 30.0], 100))
