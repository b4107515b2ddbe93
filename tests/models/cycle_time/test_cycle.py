import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from scipy import signal, stats

import relia_sym as rs
from relia_papers.cycle_time import formulas, printed
from relia_sym.common.internals import internals
from relia_sym.laws.methods.lattice import Curve
from relia_sym.models.cycle_time.conditioning import Conditioning
from support import close

SERVICE, UPTIME = rs.Hypoexponential([1.101, 10.899]), rs.Hypoexponential([0.1101, 1.0899])
REPAIRS = [rs.Hypoexponential([float(rate) for rate in pair]) for pair in printed.REPAIR_RATES]
SHARES = [1 / 1.825, 1 / 16.7, 1 / 9.12, 1 / 33.35]


def table_1(service):
    fitted = [
        [rs.Erlang(order, order / np.mean(times)) for order, times in zip(orders, table.values(), strict=True)]
        for orders, table in (((8, 27, 13, 3), printed.UPTIMES), ((24, 55, 25, 41), printed.REPAIRS))
    ]
    return rs.CycleTime(service, *fitted)


@pytest.mark.parametrize("method", ["auto", "closed-form"])
def test_the_papers_example(method):
    cycle = rs.CycleTime(SERVICE, UPTIME, REPAIRS, SHARES, method=method)
    close(cycle.cdf([1e-6, 0.1, 1]), [5.9998751004831987e-12, 0.041126156304167702, 0.61144392278844041], 1e-12)
    close(
        [cycle.mean(), cycle.var(), cycle.median()], [1.1181329729949186, 1.5902144013340151, 0.751952328303749], 1e-12
    )


def test_its_tail_and_closed_form():
    cycle, t = rs.CycleTime(SERVICE, UPTIME, REPAIRS, SHARES), sp.Symbol("t")
    close(
        [cycle.sf(200), cycle.pdf(200), cycle.ppf(0.99)],
        [6.6501644625656093e-22, 1.4586145520022986e-22, 5.77087398146453],
        1e-12,
    )
    assert not cycle.closed_form(t).has(sp.I)
    close(float(cycle.closed_form(sp.Rational(1, 10**6))), 5.9998751004831987e-12, 1e-13)


@pytest.mark.parametrize(
    "cycle",
    [
        rs.CycleTime(rs.Erlang(3, 2), rs.Hyperexponential([1, 2], [0.1, 2]), [rs.Exponential(2)]),
        rs.CycleTime(
            rs.Exponential(1), [rs.Exponential(0.5), rs.Erlang(2, 1)], [rs.Exponential(3), rs.Deterministic(0)]
        ),
        rs.CycleTime(
            rs.CycleTime(rs.Exponential(1), rs.Exponential(1), [rs.Exponential(4)]),
            rs.Erlang(2, 1),
            [rs.Exponential(2)],
        ),
    ],
)
@pytest.mark.slow(keep_every=4)
def test_the_closed_form_agrees_with_uniformization(cycle):
    t = sp.Symbol("t")
    close(
        cycle.cdf([0.125, 2, 16]),
        [cycle.closed_form(t).subs(t, sp.Rational(x)).evalf(30) for x in (0.125, 2, 16)],
        1e-11,
    )


def test_successive_approximations_on_a_grid():
    """Integrates the paper's recursion by the trapezoid rule, with no transform and no chain."""
    step = 0.004
    grid = np.arange(0, 3 + step / 2, step)

    def convolved(one, other):
        return (signal.fftconvolve(one, other)[: len(grid)] - (one[0] * other + other[0] * one) / 2) * step

    repair = sum(share * law.pdf(grid) for share, law in zip(SHARES, REPAIRS, strict=True)) / sum(SHARES)
    failure = UPTIME.sf(grid) / UPTIME.mean()
    total = convolved(SERVICE.pdf(grid) * (1 - convolved(failure, np.ones(len(grid)))), np.ones(len(grid)))
    repaired = np.ones(len(grid))
    for count in range(1, 6):
        repaired = convolved(repaired, repair)
        total = total + convolved(SERVICE.pdf(grid) * convolved(failure, UPTIME.sf(grid)), repaired)
        failure = convolved(failure, UPTIME.pdf(grid))
        if count == 1:
            close(total[-1], formulas.approximate_cdf(1).subs(formulas.t, 3), 1e-4)
    close(total[[250, -1]], [formulas.cdf.subs(formulas.t, hours) for hours in (1, 3)], 1e-4)


def test_table_1():
    one = table_1(rs.Deterministic(60))
    eight = one.for_parts(8)
    close([one.mean(), one.var(), one.uninterrupted()], [120.334122897392, 10133.8333268, 0.37012321327], 1e-10)
    close(one.sf([90, 300, 900]), [0.415389048503, 0.0906766834181, 1.67679541439e-5], 1e-10)
    close(
        [eight.var(), eight.uninterrupted(), *eight.sf([1000, 2000])],
        [46835.8783121, 1.01787463636e-10, 0.439833275848, 5.32150936202e-6],
        1e-10,
    )
    assert (one.ppf(0.3), one.cdf(59.99), one.atoms) == (60, 0, ((60, pytest.approx(0.37012321327)),))
    close(np.prod([one.uninterrupted(kind) for kind in range(4)]), one.uninterrupted(), 1e-12)


@pytest.mark.parametrize(
    ("service", "parts", "spreads"), [(5 / 3600, 1, [0.1, 30, 3000]), (0.25, 20_000, [-8, 0, 2, 20])]
)
def test_stiff_and_large_against_the_compound_poisson_sum(service, parts, spreads):
    cycle = rs.CycleTime(rs.Deterministic(service), rs.Exponential(0.1), [rs.Exponential(0.5)]).for_parts(parts)
    times, work = cycle.mean() + cycle.std() * np.array(spreads), mp.mpf(service * parts)
    with mp.workdps(60):
        counts = [
            (n, mp.exp(-work / 10) * (work / 10) ** n / mp.factorial(n)) for n in range(1, 1300 if parts > 1 else 40)
        ]
        tails = [sum(p * mp.gammainc(n, (time - work) / 2, regularized=True) for n, p in counts) for time in times]
        close([cycle.sf(times), cycle.cdf(times)], [tails, [1 - tail for tail in tails]], 1e-10)


def test_conditioning_agrees_with_the_joint_chain():
    cycle = rs.CycleTime(
        rs.Erlang(5, 1),
        [rs.Erlang(3, 0.4), rs.Hyperexponential([3, 7], [0.05, 1])],
        [rs.Erlang(4, 2), rs.Exponential(0.5)],
    )
    times, conditioned = (
        np.array([1e-3, 1, 10, 100]),
        Conditioning(internals(cycle.service), internals(cycle).clocks, 1e-34),
    )
    for curve in Curve:
        close(conditioned.evaluate(curve, times), internals(cycle).chain.evaluate(curve, times), 1e-11)


def test_the_contour_agrees_with_conditioning():
    batch = table_1(rs.Deterministic(60)).for_parts(100)
    times, conditioned = (
        batch.mean() + batch.std() * np.array([-5, 0, 7]),
        Conditioning(internals(batch.service), internals(batch).clocks, 1e-34),
    )
    for curve in Curve:
        close(internals(batch).contour.evaluate(curve, times), conditioned.evaluate(curve, times), 1e-11)


def test_fixed_repairs_give_a_poisson_staircase():
    cycle = rs.CycleTime(rs.Deterministic(3), rs.Exponential(1), [rs.Deterministic(0.1)])
    close(cycle.sf(3 + 0.1 * np.arange(40)), stats.poisson.sf(np.arange(40), 3), 1e-10)
    close(cycle.ppf([0.5, 0.99]), 3 + 0.1 * stats.poisson.ppf([0.5, 0.99], 3), 1e-14)
    close(float(cycle.transform(2)), np.exp(-6 + 3 * np.expm1(-0.2)), 1e-14)


@pytest.mark.parametrize(
    "cycle",
    [
        rs.CycleTime(SERVICE, UPTIME, REPAIRS, SHARES),
        table_1(rs.Erlang(36, 0.6)),
        table_1(rs.Deterministic(60)).for_parts(30),
        rs.CycleTime(table_1(rs.Deterministic(60)), rs.Exponential(1 / 500), [rs.Exponential(1 / 30)]),
        rs.CycleTime(
            rs.Erlang(3, 1), rs.Erlang(2, 0.5), [rs.Deterministic(1.5), rs.Exponential(1), rs.Deterministic(0)]
        ),
        rs.CycleTime(rs.Deterministic(500), rs.Exponential(1 / 3600), [rs.Exponential(1 / 5), rs.Erlang(2, 1 / 7200)]),
    ],
    ids=["paper", "random service", "batch", "line", "fixed repairs", "stiff repairs"],
)
@pytest.mark.slow(keep_every=4)
def test_against_the_simulated_machine(cycle):
    count, chances = 100_000, np.array([0.9, 0.99])
    times = cycle.ppf(chances)
    for cycles in (cycle.simulate(count, seed=1), cycle.rvs(count, seed=2)):
        assert (
            abs(np.mean(cycles[:, None] <= times, axis=0) - chances) < 5 * np.sqrt(chances * (1 - chances) / count)
        ).all()
        for order in (1, 2, 3):
            assert abs(np.mean(cycles**order) - cycle.moment(order)) < 5 * np.std(cycles**order) / np.sqrt(count)


def test_a_batch_is_not_a_sum_of_independent_cycles():
    one = table_1(rs.Deterministic(60))
    sums = one.simulate(400_000).reshape(-1, 8).sum(axis=1)
    close(one.for_parts(8).var(), sums.var(), 0.03)
    assert one.for_parts(8).var() < 0.6 * 8 * one.var()


def test_hopp_and_spearman():
    cycle = rs.CycleTime(rs.Erlang(20, 20 / 15), rs.Exponential(1 / 744), [rs.Exponential(1 / 248)])
    close([cycle.mean(), cycle.var() / 400, cycle.availability(), cycle.throughput()], [20, 6.25, 0.75, 0.05], 1e-12)


def test_curing_and_sparing_by_kind():
    repairs = [rs.Exponential(1), rs.Exponential(0.2)]
    cycle, cured = (
        rs.CycleTime(rs.Exponential(2), rs.Exponential(1), own, [3, 1])
        for own in (repairs, [repairs[0], rs.Deterministic(0)])
    )
    close(cycle.cure_gains()[1], cured.throughput() - cycle.throughput(), 1e-13)
    close([cycle.uninterrupted(), cycle.uninterrupted(1)], [2 / 3, 2 / 2.25], 1e-12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((60, UPTIME, REPAIRS), "service must be a law"),
        ((SERVICE, rs.Deterministic(5), REPAIRS), "uptime must be random"),
        ((SERVICE, [UPTIME], REPAIRS), "one for each"),
        ((SERVICE, UPTIME, REPAIRS, [1, 2]), "shares"),
        ((SERVICE, UPTIME, []), "repairs"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(rs.InputError, match=message):
        rs.CycleTime(*arguments)


@pytest.mark.parametrize(("parts", "again"), [(3, 1), (2, 3), (600, 1)])
def test_the_services_of_a_batch_are_a_law_of_their_own(parts, again):
    """Two equal stages in each part make a gamma law, which neither the chain nor the contour is told."""
    one = rs.PhaseType([1, 0], [[-2, 2], [0, -2]])
    batch = rs.CycleTime(one, rs.Exponential(0.1), rs.Exponential(1)).for_parts(parts).for_parts(again).service
    exact = stats.gamma(2 * parts * again, scale=0.5)
    times = exact.ppf([1e-30, 0.01, 0.5, 0.999])
    close([batch.cdf(times), batch.sf(times)], [exact.cdf(times), exact.sf(times)], 1e-10)
    close([batch.mean(), batch.var(), batch.moment(3)], [exact.mean(), exact.var(), exact.moment(3)], 1e-12)
    assert stats.kstest(batch.rvs(500, seed=0), exact.cdf).pvalue > 0.01
    assert repr(batch) == f"{parts * again} × PhaseType(2 phases)"


def test_the_services_of_a_batch_with_other_laws():
    def services(law):
        return rs.CycleTime(law, rs.Exponential(0.1), rs.Exponential(1)).for_parts(3).service

    smooth, exact, times = services(stats.gamma(1.5)), stats.gamma(4.5), [1, 4, 9]
    close([smooth.cdf(times), smooth.ppf(exact.cdf(times))], [exact.cdf(times), times], 1e-5)
    close(services(rs.Empirical([1, 2])).atoms, [(3, 1 / 8), (4, 3 / 8), (5, 3 / 8), (6, 1 / 8)], 1e-9)
