"""Numerical integrals, series, limits, derivatives and roots. Each records its error in the run, or raises Unsure."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache, partial

from relia_sym.claims.second_opinion.arithmetic import Arithmetic, Number, Unsure, is_exact, mp

Curve = Callable[[Number], Number]
_NEGLIGIBLE = 1e-15  # a share of the whole that does not count
SETTLED = 1e-5  # halving the step must change an integral by less than this share, or its square in a fine run
_NEAREST_STOP, _FARTHEST_NODE = 3.25, 6.5  # the nodes reach to between 1e±9 and 1e±226
_TERMS, MOST_TERMS = 100, 2000  # a series has between these numbers of terms added, and the rest taken as an integral


@lru_cache(maxsize=4096)
def _stretched(s: Number) -> tuple[Number, Number]:
    return mp.exp(mp.pi / 2 * mp.sinh(s)), mp.pi / 2 * mp.cosh(s)


def _node(s: Number, low: Number, high: Number) -> tuple[Number, Number]:
    """The double-exponential change of variable: the place u(s) in a range with a finite end, and du/ds."""
    distance, rate = _stretched(s)
    if mp.isinf(high - low):
        return low + distance if mp.isinf(high) else high - distance, rate * distance
    share = min(distance, 1 / distance) ** 2
    offset = (high - low) * share / (1 + share)
    return low + offset if s < 0 else high - offset, 2 * rate * offset / (1 + share)


def _pieces(low: Number, high: Number, cuts: Iterable[Number] = ()) -> Iterator[tuple[Number, Number]]:
    edges = [low]
    for cut in sorted([mp.zero, *cuts]):
        # Two ways of finding one cut differ by rounding, and the sliver between them has no usable node.
        if edges[-1] + _NEGLIGIBLE * abs(cut) < cut < high - _NEGLIGIBLE * abs(cut):
            edges.append(cut)
    return itertools.pairwise([*edges, high])


def integral(run: Arithmetic, f: Curve, low: Number, high: Number, cuts: Iterable[Number]) -> Number:
    return run.sum(*(_of_piece(run, f, *piece) for piece in _pieces(low, high, cuts)))


def _of_piece(run: Arithmetic, f: Curve, low: Number, high: Number) -> Number:
    """The trapezoid rule after the change of variable. Its step is halved until the total settles."""
    step = 1 / 16 if run.is_fine else 1 / 4
    shift = run.random.random() * step if run.random else 0  # so that no two runs miss the same peak

    def term(s: float) -> Number:
        run.spend(5)
        place, weight = _node(s + shift, low, high)
        return run.inexact(f(place)) * weight

    terms = {0.0: term(0.0)}
    for side in (1, -1):
        if not _terms_decay(term, terms, side * step):
            return _divergence(run, f, low, high, side)
    size = mp.fsum(terms.values(), absolute=True)
    counting = [s for s, value in terms.items() if abs(value) >= _NEGLIGIBLE * size]
    first, last = max(min(counting) - step, min(terms)), min(max(counting) + step, max(terms))
    total = step * mp.fsum(terms.values())
    while step > 1 / 256:
        middles = [first + (index + 0.5) * step for index in range(round((last - first) / step))]
        terms |= {s: term(s) for s in middles}
        before, step = total, step / 2
        total, size = step * mp.fsum(terms.values()), step * mp.fsum(terms.values(), absolute=True)
        if abs(total - before) <= SETTLED ** (1 + run.is_fine) * size:
            return run.estimated(total, abs(total - before) + 100 * _NEGLIGIBLE * size)
    raise Unsure


def _terms_decay(term: Curve, terms: dict[float, Number], step: float) -> bool:
    """Add the terms from the middle toward one end, and say whether they fade before they can no longer be found."""
    s, has_faded, largest = step, False, max(map(abs, terms.values()))
    with suppress(Unsure):
        while abs(s) <= _FARTHEST_NODE and not (has_faded and abs(s) > _NEAREST_STOP):
            terms[s] = term(s)
            largest = max(largest, abs(terms[s]))
            has_faded = abs(terms[s]) <= min(_NEGLIGIBLE * largest, abs(terms[s - step]))
            s += step
    return has_faded


def _divergence(run: Arithmetic, f: Curve, low: Number, high: Number, side: int) -> Number:
    """An infinity, if f falls no faster than 1/distance toward that end, however far it is followed."""
    if mp.isinf(high - low):
        end, direction, outward = (low, 1, side) if mp.isinf(high) else (high, -1, side)
    else:
        end, direction, outward = (low, 1, -1) if side < 0 else (high, -1, -1)
    if outward < 0 and end:
        raise Unsure
    return _infinity_of(lambda distance: distance * run.inexact(f(end + direction * distance)), outward)


def _infinity_of(g: Curve, outward: int, least_growth: float = -1e-20) -> Number:
    """+∞ or −∞, by the sign of g, if |g| does not fall as its argument goes from 2^100 toward 2^(10¹⁹).

    If `outward` is −1, the argument goes toward 0 through the reciprocals of these. Raises Unsure if |g| falls.
    """
    values = []
    with suppress(Unsure):
        for power in range(2, 20):
            values.append(g(mp.ldexp(1, outward * 10**power)))
    if len(values) < 2 or any(each.imag or not each for each in values):
        raise Unsure
    if any(later / earlier - 1 < least_growth for earlier, later in itertools.pairwise(values)):
        raise Unsure
    return mp.sign(values[0]) * mp.inf


def series(run: Arithmetic, term: Curve, first: Fraction, last_cut: Number, tail_from: Curve) -> Number:
    """Add the first terms, and take the others as the integral from half a step before them (the midpoint rule)."""
    if (count := max(_TERMS, int(last_cut) - int(first) + _TERMS // 2)) > MOST_TERMS:
        raise Unsure
    terms = [term(first + index) for index in range(count)]
    sizes = [abs(run.inexact(each)) for each in terms]
    far = {k: abs(run.inexact(term(first + k))) for k in (count * 3**power for power in range(30))}
    if any(later > earlier for earlier, later in itertools.pairwise(far.values())):
        return _infinity_of(lambda k: run.inexact(term(k)), 1)  # terms that rise again may also hide a second peak
    if all(size <= _NEGLIGIBLE * max(sizes) for size in (*sizes[-3:], *(k * size for k, size in far.items()))):
        return run.estimated(run.inexact(run.sum(*terms)), 100 * _NEGLIGIBLE * max(sizes))
    tail = tail_from(first + count - Fraction(1, 2))
    near = [run.inexact(each) for each in (*terms[-2:], term(first + count), term(first + count + 1))]
    # By Euler and Maclaurin, the tail lacks a 24th of the terms' slope, and less than their third difference.
    slope, third = near[2] - near[1], near[3] - 3 * near[2] + 3 * near[1] - near[0]
    return run.estimated(run.sum(*terms, tail, slope / 24), abs(third))


def limit(run: Arithmetic, f: Curve, place: Number, side: int, *, is_whole: bool) -> Number:
    """Estimate a limit from three values ever nearer to the place.

    The last is taken if it differs from the second by far less than the second does from the first.
    """
    sizes = [Fraction(10**power + odd) for power, odd in ((3, 0), (60, 1), (90, 2))]
    sizes = sizes if is_whole else [size * Fraction(22, 31) for size in sizes]
    is_far = not is_exact(place) and mp.isinf(place)

    def at(size: Number) -> Number:
        return -side * size if is_far else run.sum(place, side / size)

    with mp.extradps(360):
        values = [f(at(size)) for size in sizes]
        if is_exact(*values) and len(set(values)) == 1:
            return values[0]
        near, nearer, nearest = map(run.inexact, values)
        if not nearest.imag and near * nearer > 0 and nearest / nearer > 1e6 < nearer / near:
            return _infinity_of(lambda size: run.inexact(f(at(size))), 1, least_growth=1)
        if not abs(nearest - nearer) < 1e-18 * abs(nearer - near):
            raise Unsure
        return run.estimated(nearest, abs(nearest - nearer))


def derivative(run: Arithmetic, f: Curve, place: Number, *, is_rough: bool) -> Number:
    """The mean of a forward and a backward difference quotient, which differ by its error. At a kink there is none.

    A rough function, such as an integral, has too few digits for a short step.
    """
    step = run.product(abs(place) or Fraction(1), Fraction(1, 10 ** (4 if is_rough else mp.dps)))
    with mp.extradps(0 if is_rough else mp.dps):
        there = f(place)
        ahead, behind = (
            run.quotient(run.difference(f(run.sum(place, each)), there), each) for each in (step, -step / 2)
        )
        if is_exact(ahead, behind) and ahead == behind:
            return ahead
        ahead, behind = run.inexact(ahead), run.inexact(behind)
        if abs(ahead - behind) > 1e-2 * max(abs(ahead), abs(behind), 1):
            raise Unsure
        return run.estimated((ahead + 2 * behind) / 3, abs(ahead - behind))


def zeros(run: Arithmetic, f: Curve, low: Number, high: Number) -> list[Number]:
    """The places between the ends at which the function is seen to change sign."""
    per_unit, signed = 16 if run.is_fine else 2, []
    for piece in _pieces(low, high):
        last = _FARTHEST_NODE if run.is_fine and any(map(mp.isinf, piece)) else 4
        for place in sorted(_node(s / per_unit, *piece)[0] for s in range(-4 * per_unit, int(last * per_unit) + 1)):
            with suppress(Unsure):
                if value := run.inexact(f(place)).real:
                    signed.append((place, value))
    crossing = partial(_crossing, lambda place: run.inexact(f(place)).real)
    return [crossing(*one, *other) for one, other in itertools.pairwise(signed) if one[1] * other[1] < 0]


def peaks(run: Arithmetic, f: Curve, low: Number, high: Number) -> list[Number]:
    """The places at which |f| is seen to have a maximum or a minimum, however narrow the peak."""

    def growth(place: Number) -> Number:
        return run.applied(mp.log, [abs(run.quotient(f(place * (1 + 1e-12)), f(place)))], is_elementary=True)

    return zeros(run, growth, low, high)


def _crossing(f: Curve, a: Number, at_a: Number, b: Number, at_b: Number) -> Number:
    """Dekker's method: a secant step where that stays in the nearer half of the bracket, and else a halving."""
    previous, at_previous = a, at_a
    for _ in range(200):
        middle = mp.sign(a) * mp.sqrt(a * b) if a * b > 0 else (a + b) / 2 * int(a * b == 0)
        secant = b - at_b * (b - previous) / (at_b - at_previous) if at_b != at_previous else middle
        if not at_b or abs(b - previous) <= 1e6 * mp.eps * abs(b):
            return b
        previous, at_previous = b, at_b
        b = secant if min(b, middle) <= secant <= max(b, middle) else middle
        at_b = f(b)
        a, at_a = (previous, at_previous) if at_b * at_previous < 0 else (a, at_a)
        if abs(at_a) < abs(at_b):
            a, at_a, b, at_b, previous, at_previous = b, at_b, a, at_a, b, at_b
    raise Unsure
