"""Partial sums of Poisson, binomial and negative binomial terms, as incomplete gamma and beta functions.

In all three, term k + 1 is term k times (α + βk)/(k + 1). The sign of β tells them apart.
"""

import math
from collections.abc import Callable, Iterator

import sympy as sp

from relia_sym.codegen.program import heads
from relia_sym.codegen.program.lowering import size, sorted_args
from relia_sym.codegen.program.working_form import working_form
from relia_sym.symbolic.formulas.exactness import DIGITS
from relia_sym.symbolic.formulas.vocabulary import Domain, plain_form

Tail = Callable[[sp.Expr], sp.Expr]  # the share of the whole sum from a positive index on
_FEWEST, _MOST = 4, 100  # the numbers of terms in a written-out sum that is searched for such a run
_TERM_SIZE = 400  # the most nodes in one term


def with_closed_sums(expr: sp.Expr, domain: Domain) -> sp.Expr:
    """The working form of `expr`, with each such sum closed, whether it is a `Sum` or written out."""
    closed: dict[sp.Expr, sp.Expr] = {}
    for total in sorted(expr.atoms(sp.Sum), key=str):
        is_free = total.free_symbols <= set(domain) and len(total.limits) == 1 and not total.function.has(sp.Sum)
        if is_free and (form := _closed_with_long_numbers(total, domain)) is not None:
            closed[total] = form
    hidden = {total: sp.Symbol(f"sum {index}") for index, total in enumerate(closed)}
    rest = _working(expr.xreplace(hidden), domain).xreplace({hidden[total]: closed[total] for total in closed})
    return rest.replace(lambda part: part.is_Add and _FEWEST <= len(part.args) <= _MOST, lambda x: _joined(x, domain))


def _working(expr: sp.Expr, domain: Domain) -> sp.Expr:
    return working_form(plain_form(expr, domain, at_poles=False), domain)


def _inside(domain: Domain) -> dict[sp.Symbol, sp.Expr]:
    """A point of the domain that is no round number, for finding signs and testing identities."""
    point = {}
    for index, (symbol, (low, high)) in enumerate(domain.items()):
        low, high = max(low, min(0.0, high - 1)), min(high, max(low, 0.0) + 1e3)
        point[symbol] = sp.Float(low + (high - low) * (0.37 + 0.23 * math.sin(index + 1)))
    return point


def _simplified(ratio: sp.Expr) -> sp.Expr:
    return sp.factor(sp.powsimp(ratio, combine="exp"))


def _as_in(term: sp.Expr, base: sp.Expr) -> sp.Expr:
    """Spell `base` as the term does, so that SymPy joins their powers."""
    return next((own for own in term.as_powers_dict() if sp.cancel(own - base) == 0), base)


def _law(first: sp.Expr, alpha: sp.Expr, beta: sp.Expr, domain: Domain) -> tuple[sp.Expr, Tail] | None:
    """Return the sum of all the terms from `first` on, and its tail function; or None if they follow no such law."""
    signs = [part.xreplace(_inside(domain)) for part in (alpha, beta)]
    if not (signs[0].is_positive and signs[1].is_comparable and signs[1] < 1):
        return None
    if beta == 0:
        return first * sp.exp(alpha), lambda k: heads.gammainc(k, _working(alpha, domain))
    order = _simplified(alpha / beta)
    if signs[1] > 0:
        return first * _as_in(first, 1 - beta) ** -order, lambda k: heads.betainc(k, order, _working(beta, domain))
    chance, trials = _working(_simplified(beta / (beta - 1)), domain), _working(-order, domain)

    def tail(k: sp.Expr) -> sp.Expr:
        share = heads.betainc(k, trials - k + 1, chance)
        if (trials - k).is_number:
            return sp.S.Zero if trials.is_Integer and k > trials else share
        has_ended = heads.test("&", heads.test("<", trials, k), heads.test("==", trials, heads.floor(trials)))
        return heads.Cases(has_ended, 0, share)

    return first * _as_in(first, _simplified(1 / (1 - beta))) ** order, tail


def _closed_with_long_numbers(total: sp.Sum, domain: Domain) -> sp.Expr | None:
    """Close a sum, with symbols for its long fractions: SymPy takes exp(x·p/2⁵⁵) for a polynomial of degree p."""
    long = sorted(number for number in total.function.atoms(sp.Rational) if max(abs(number.p), number.q) > 2**30)
    symbols = {size: sp.Symbol(f"number {place}", positive=True) for place, size in enumerate(map(abs, long))}
    term = total.function.xreplace({number: sp.sign(number) * symbols[abs(number)] for number in long})
    sizes = {symbol: (float(size), float(size)) for size, symbol in symbols.items()}
    form = _closed(sp.Sum(term, *total.limits), domain | sizes)
    return form if form is None else form.xreplace({x: sp.Float(size, DIGITS) for size, x in symbols.items()})


def _closed(total: sp.Sum, domain: Domain) -> sp.Expr | None:
    (index, low, high), k = total.limits[0], sp.Dummy(integer=True, nonnegative=True)
    term = total.function.subs(index, k)
    if size(term) > _TERM_SIZE or (low.is_number and high.is_number and not 0 <= low <= high - _FEWEST + 1):
        return None
    growth = _simplified(sp.gammasimp(sp.powsimp(term.subs(k, k + 1) / term, combine="exp")) * (k + 1))
    beta = _simplified(growth.diff(k))
    if beta.has(k) or (law := _law(term.subs(k, 0), growth.subs(k, 0), beta, domain)) is None:
        return None
    whole, tail = law

    def rounded_down(limit: sp.Expr) -> sp.Expr:
        return sp.floor(limit) if limit.is_number else heads.floor(_working(limit, domain))

    def from_on(place: sp.Expr) -> sp.Expr:
        if place.is_number:
            return tail(place) if place > 0 else sp.S.One
        return heads.Cases(heads.test("<", 0, place), tail(place), 1)

    start, stop = -rounded_down(-low), rounded_down(high) + 1
    if low.is_number and _least(high, domain) >= start - 1 >= -1:
        share = from_on(start) - (tail(stop) if _least(high, domain) >= 0 else from_on(stop))
    else:
        share = heads.Cases(heads.test("<", start, stop), from_on(start) - from_on(stop), 0)
    return _working(sp.powsimp(whole), domain) * share


def _least(limit: sp.Expr, domain: Domain) -> sp.Expr:
    span = limit.subs(
        {symbol: sp.AccumBounds(*ends) if ends[0] < ends[1] else ends[0] for symbol, ends in domain.items()}
    )
    return span.min if isinstance(span, sp.AccumBounds) else span


def _joined(total: sp.Add, domain: Domain) -> sp.Expr:
    """Replace a run of terms that starts at index 0 by its closed form."""
    if total.has(heads.Head) or max(map(size, total.args)) > _TERM_SIZE:
        return total
    for terms in _orders(total):
        for run in (terms, terms[1:]):  # a constant may be in the run or outside it
            if len(run) < _FEWEST or not _may_be_run(run[:_FEWEST], domain):
                continue
            alpha = _simplified(run[1] / run[0])
            beta = _simplified(2 * run[2] / run[1] - alpha) if alpha.free_symbols else sp.nan
            count = 3
            while (
                count < len(run)
                and _simplified(count * run[count] / run[count - 1] / (alpha + beta * (count - 1))) == 1
            ):
                count += 1
            if count >= _FEWEST and (law := _law(run[0], alpha, beta, domain)):
                whole = sp.powsimp(law[0])
                return total - sp.Add(*run[:count]) + whole - whole * law[1](sp.Integer(count))
    return total


def _may_be_run(terms: list[sp.Expr], domain: Domain) -> bool:
    """Test in numbers whether the terms have the ratios of a run. SymPy can take minutes to find that they do not."""
    values = [term.xreplace(_inside(domain)).evalf() for term in terms]
    if not all(value.is_Float and value != 0 for value in values):
        return False
    first, second, third = ((k + 1) * values[k + 1] / values[k] for k in range(3))
    return bool(abs(first - 2 * second + third) < 1e-9 * abs(first))


def _orders(total: sp.Add) -> Iterator[list[sp.Expr]]:
    """Sort the terms by their rising powers, once for each symbol."""
    terms = sorted_args(total)
    for symbol in sorted(total.free_symbols, key=str):
        powers = {term: term.as_powers_dict().get(symbol, sp.S.Zero) for term in terms}
        if len(set(powers.values())) >= _FEWEST and all(power.is_Number for power in powers.values()):
            yield sorted(terms, key=powers.__getitem__)
