"""Proving that a smooth expression is not negative inside a box.

Each tactic turns a goal into simpler ones. Most of those are false, which a few sampled points show at once, so the
search stays narrow. Samples only ever reject a goal: what is accepted rests on algebra, calculus and interval bounds.
"""

import itertools
from collections.abc import Callable, Sequence
from functools import partial

import sympy as sp

from relia_sym.claims.arguments import Argument, Proof, all_proved, by, first_proved, stating, substituting
from relia_sym.claims.expressions.region import Span, linear_parts, signed
from relia_sym.claims.expressions.values import FINE, QUICK, certain_sign
from relia_sym.claims.pointwise.algebra import (
    Algebraic,
    factors,
    has_positive_coefficients,
    is_positive_in_each_order,
    is_zero,
    product_of,
)
from relia_sym.claims.pointwise.bounds import KEEPING_SIGN, Bounds, intervals_of, mp, range_over
from relia_sym.claims.pointwise.ends import hard_ends
from relia_sym.claims.pointwise.goals import Goal, goal_of
from relia_sym.claims.pointwise.guesses import groupings, quotients, touching_places
from relia_sym.claims.pointwise.limits import Approach
from relia_sym.claims.pointwise.smoothness import required_signs
from relia_sym.claims.pointwise.subdivision import by_subdivision
from relia_sym.claims.pointwise.trigonometric import in_half_angles, period
from relia_sym.precision.enclosure import Real
from relia_sym.work.effort import Beyond, attempt

Tactic = Callable[[Goal, int], Proof | None]
_FEW_CELLS, _MANY_CELLS = 40, 1_500  # the cells allowed for subdivision, in a shallow search and a deep one
_LIMIT_CALLS = 300_000


class Signs:
    """Proves goals, and remembers the outcomes. A `depth` is how many more tactics may be nested."""

    def __init__(self) -> None:
        self._proofs: dict[Goal, Proof] = {}
        self._failed_at: dict[Goal, float] = {}
        self._plausible: dict[Goal, bool] = {}
        self._too_fine: set[tuple[Goal, int]] = set()

    def prove(self, goal: Goal, depth: int) -> Proof | None:
        """Prove the goal at every point inside the box at which its expression has a value."""
        if goal not in self._proofs and self._failed_at.get(goal, -1) < depth:
            self._failed_at[goal] = depth  # a nested request for this goal fails, so no proof is circular
            if (proof := goal.reached(self._proof(goal, depth))) is not None:
                self._proofs[goal] = proof
        return self._proofs.get(goal)

    def prove_throughout(self, goal: Goal, depth: int) -> Proof | None:
        """Prove the goal, and that its expression is continuous inside the box, so that ≥ extends to the boundary."""
        return self.prove(goal, depth) if self.is_smooth(goal, depth, but_for_roots=True) else None

    def sign(self, goal: Goal, depth: int) -> tuple[int, Proof] | None:
        for sign in (1, -1):
            if (proof := self.prove(goal.of(sign * goal.expr), depth)) is not None:
                return sign, proof
        return None

    def is_smooth(self, goal: Goal, depth: int, *, but_for_roots: bool = False) -> bool:
        """Whether the expression is proved smooth inside the box. `but_for_roots` allows a zero under a root."""
        for part in sp.postorder_traversal(goal.expr):
            if (required := required_signs(part)) is None:
                return False
            strict = not (but_for_roots and _is_root(part))
            if any(self.prove(goal.of(each, strict=strict), max(depth, 2)) is None for each in required.positive):
                return False
            if any(self.sign(goal.of(each, strict=True), max(depth, 2)) is None for each in required.nonzero):
                return False
        return True

    def _is_plausible(self, goal: Goal) -> bool:
        if goal not in self._plausible:
            bounds = (
                Bounds(intervals_of({x: Span(at, at) for x, at in point.items()}))(goal.expr) for point in goal.points
            )
            self._plausible[goal] = not any(value.b < 0 or (goal.strict and value.b == 0) for value in bounds)
        return self._plausible[goal]

    def _proof(self, goal: Goal, depth: int) -> Proof | None:
        least, most = range_over(goal.expr, goal.box)
        if least > 0 or (least == 0 and not goal.strict):
            return by(Argument.SIGNS if goal.box or goal.expr.is_Rational else Argument.INTERVALS)
        if not goal.box:
            if sign := certain_sign(goal.expr, {}, (QUICK, FINE)):
                return by(Argument.INTERVALS) if sign > 0 else None
            return by(Argument.ALGEBRA) if not goal.strict and is_zero(goal.expr) else None
        if most < 0 or not self._is_plausible(goal):
            return None
        if goal.expr.is_Symbol:
            return by(Argument.SIGNS) if goal.box[goal.expr].low >= 0 else None
        if (proof := self._by_structure(goal, depth)) is not None:
            return proof
        if depth > 0 and (proof := self._in_fewer_symbols(goal, depth)) is not None:
            return proof
        parts = factors(goal.expr)
        rest = [(base, power) for base, power in parts if not base.is_Number]
        if len(rest) != 1 or rest[0][1] != 1 or not rest[0][0].is_Add:
            if (proof := self._of_product(goal, parts, depth)) is None:
                return None
            factored = sp.Mul(*(base**power for base, power in parts), evaluate=False)
            return stating("Factor:", fact=sp.Eq(goal.expr, factored, evaluate=False)) | proof | by(Argument.FACTORS)
        expanded = goal.of(sp.sign(product_of(part for part in parts if part[0].is_Number)) * rest[0][0])
        return first_proved(tactic(expanded, depth) for tactic in self._tactics(expanded, depth))

    def _tactics(self, goal: Goal, depth: int) -> list[Tactic]:
        """The tactics for a sum, with the likeliest first, since one that fails may use up the work allowed."""
        tactics: list[Tactic] = [self._of_polynomial, self._by_structure]
        if depth == 0:
            return tactics
        calculus: list[Tactic] = [self._in_one_symbol, self._by_slopes, self._by_few_cells]
        has_powers = any(power.exp.free_symbols for power in goal.expr.atoms(sp.Pow))
        calculus.insert(0 if has_powers else len(calculus), self._by_logarithms)
        # Squaring gives products of the functions, whose derivatives are no simpler. So it is then tried last.
        has_functions = len(goal.box) == 1 and any(call.free_symbols for call in goal.expr.atoms(sp.Function))
        calculus.insert(len(calculus) if has_functions else 0, self._by_squares)
        tactics += [self._with_parts_as_symbols, self._as_quadratic, self._by_half_angles, *calculus]
        tactics += [self._split_where_it_touches, self._by_concavity]
        return [*tactics, partial(self._in_one_symbol, near_end=self.prove)] if depth > 2 else tactics

    def _by_structure(self, goal: Goal, depth: int) -> Proof | None:
        expr = goal.expr
        if expr.is_Add:
            terms = [goal.of(term, strict=False) for term in expr.args]
            if not all(map(self._is_plausible, terms)):
                return None
            one_strict = first_proved(self.prove(goal.of(term), depth) for term in expr.args)
            return all_proved(itertools.chain([one_strict], (self.prove(term, depth) for term in terms)))
        if expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
            powers = [
                each.args if each.is_Pow and each.exp.is_Integer else (each, 1) for each in sp.Mul.make_args(expr)
            ]
            return self._of_product(goal, powers, depth)
        return self._of_product(goal, [(expr, 1)], depth)

    def _of_product(self, goal: Goal, powers: Sequence[tuple[sp.Expr, int]], depth: int) -> Proof | None:
        total, proof = 1, by(Argument.SIGNS)
        for base, power in powers:
            if power % 2 == 0 and (power < 0 or not goal.strict):
                continue
            if base.is_positive and all(call.free_symbols for call in base.atoms(sp.Function)):
                continue
            # log u has the sign of u − 1, and an odd rising function that of its argument.
            like = base.args[0] - int(isinstance(base, sp.log)) if base.func in (sp.log, *KEEPING_SIGN) else base
            if base.is_Pow and not base.exp.is_Integer:
                if self.prove(goal.of(base.base, strict=goal.strict or not _is_root(base)), depth) is None:
                    return None
                continue
            own = goal.of(like, strict=goal.strict and power > 0)
            found = self._sign_of_function(own, depth) if like in (goal.expr, -goal.expr) else self.sign(own, depth)
            if found is None:
                return None
            total, proof = total * found[0] ** abs(power), proof | found[1]
        return proof if total > 0 else None

    def _sign_of_function(self, goal: Goal, depth: int) -> tuple[int, Proof] | None:
        """The sign of one function, such as a sine, which no algebra makes simpler."""
        if isinstance(goal.expr, sp.sin | sp.cos):
            angle = goal.expr.args[0] + (sp.pi / 2 if isinstance(goal.expr, sp.cos) else 0)
            if proof := all_proved(self.prove(goal.of(room), depth) for room in (angle, sp.pi - angle)):
                return 1, proof
        for sign in (1, -1) if depth > 0 else ():
            own = goal.of(sign * goal.expr)
            tactics = (self._by_few_cells, self._by_slopes, self._by_concavity) if self._is_plausible(own) else ()
            if (proof := first_proved(tactic(own, depth) for tactic in tactics)) is not None:
                return sign, proof
        return None

    def _of_polynomial(self, goal: Goal, depth: int) -> Proof | None:
        if not goal.expr.is_polynomial(*goal.box):
            return None
        if has_positive_coefficients(goal.expr, goal.box):
            is_linear = goal.expr.is_Add and sp.total_degree(goal.expr, *goal.box) == 1
            mapped = stating(
                "With each range mapped onto the positive numbers, no coefficient is negative in", fact=goal.expr
            )
            return by(Argument.SIGNS) if is_linear else mapped | by(Argument.SUBSTITUTION, Argument.SIGNS)
        if depth > 0 and not goal.strict and is_positive_in_each_order(goal.expr, goal.box):
            words = "In each order of the symbols, and in terms of the gaps between them, no coefficient is negative in"
            return stating(words, fact=goal.expr) | by(Argument.CASES, Argument.SUBSTITUTION)
        polynomial, (_, span) = sp.Poly(goal.expr, *goal.box), goal.spans[0]
        ends = [end if end.is_finite else None for end in (span.low, span.high)]
        has_rational_ends = all(end is None or end.is_Rational for end in ends)
        if len(goal.box) == 1 and polynomial.domain in (sp.ZZ, sp.QQ) and has_rational_ends:
            inside = polynomial.count_roots(*ends) - sum(end is not None and polynomial.eval(end) == 0 for end in ends)
            return by(Argument.ROOTS) if inside == 0 and polynomial.eval(span.at(sp.S.Half)) > 0 else None
        return None

    def _as_quadratic(self, goal: Goal, depth: int) -> Proof | None:
        """Prove that the expression, as a quadratic in one of its symbols, opens upwards and does not cross zero."""
        for symbol in goal.box:
            if line := goal.expr.is_polynomial(symbol) and linear_parts(goal.expr.diff(symbol), symbol):
                a, b, c = line[0] / 2, line[1], goal.expr.xreplace({symbol: sp.S.Zero})
                needed = (goal.of(a, strict=True), goal.of(sp.expand(4 * a * c - b**2)))
                if proof := all_proved((self.prove(each, depth - 1) for each in needed), Argument.ROOTS):
                    return (
                        stating("As a quadratic in ", symbol, ", its coefficients are", fact=sp.Tuple(a, b, c)) | proof
                    )
        return None

    def _by_half_angles(self, goal: Goal, depth: int) -> Proof | None:
        """Prove a goal in sines and cosines alone as one in the tangents of half their angles, which is rational."""
        # tan(θ/2) has no value at θ = π. Continuity extends ≥ to that point, but not >.
        if goal.strict or (changed := in_half_angles(goal.expr, goal.box)) is None or not self.is_smooth(goal, depth):
            return None
        rational, box, tangents = changed
        proof = self.prove_throughout(goal_of(rational, box, strict=False), depth - 1)
        return all_proved([substituting(tangents, new=box), proof], Argument.SUBSTITUTION)

    def _new_symbol(self, goal: Goal, part: sp.Expr) -> tuple[sp.Symbol, Span] | None:
        """A symbol that ranges over at least the values of this part."""
        low, high = range_over(part, goal.box)
        span = Span(_outward(low, -1), _outward(high, 1))
        gaps = [side * (part - end) for side, end in ((1, span.low), (-1, span.high)) if end.is_finite]
        if span.low == span.high or (goal.strict and any(self.prove(goal.of(gap), 1) is None for gap in gaps)):
            return None
        return signed({(symbol := sp.Dummy("w")): span}, inside=True)[symbol], span

    def _in_fewer_symbols(self, goal: Goal, depth: int) -> Proof | None:
        """Prove the goal with one symbol in place of a group of them, such as λt in place of λ and t."""
        for group, symbol, solution in groupings(goal.expr):
            if new := self._new_symbol(goal, group):
                changed = goal.of(goal.expr.xreplace({symbol: solution(new[0])}), dict([new]))
                sums = [base for base, _ in factors(changed.expr) if base.is_Add]
                before = max((len(base.free_symbols) for base, _ in factors(goal.expr) if base.is_Add), default=0)
                if max((len(each.free_symbols) for each in sums), default=0) < before:
                    product = changed.of(product_of(factors(changed.expr)))
                    if (proof := self.prove_throughout(product, depth)) is not None:
                        return substituting({new[0]: group}, new=[new[0]]) | proof | by(Argument.SUBSTITUTION)
        return None

    def _with_parts_as_symbols(self, goal: Goal, depth: int) -> Proof | None:
        """Prove the goal with a free symbol for each function, such as exp(−λt), of which only its range is kept."""
        view = Algebraic(goal.expr)
        hard = [unknown for unknown, part in view.parts.items() if part.free_symbols and not part.is_Symbol]
        fresh = [self._new_symbol(goal, view.parts[unknown]) for unknown in hard]
        found = [new for new in fresh if new]
        if not hard or len(found) < len(hard):
            return None
        general = view.rational.xreplace(
            view.parts | {unknown: new[0] for unknown, new in zip(hard, found, strict=True)}
        )
        parts = {new[0]: view.parts[unknown] for unknown, new in zip(hard, found, strict=True)}
        proof = self.prove_throughout(goal.of(general, dict(found)), depth - 1)
        return all_proved([substituting(parts, new=parts), proof], Argument.SUBSTITUTION)

    def _by_squares(self, goal: Goal, depth: int) -> Proof | None:
        roots = [part for part in goal.expr.atoms(sp.Pow) if part.exp is sp.S.Half]
        if not goal.expr.is_polynomial(*goal.box):  # squaring √2 away helps only where roots can then be counted
            roots = [root for root in roots if root.free_symbols]
        for root in sorted(roots, key=sp.default_sort_key)[:2]:
            plain, rooted = goal.expr.as_independent(root, as_Add=True)
            for larger, other in ((plain, rooted), (rooted, plain)):
                needed = (goal.of(larger, strict=False), goal.of(sp.expand(larger**2 - other**2)))
                if proof := all_proved((self.prove(each, depth - 1) for each in needed), Argument.SQUARES):
                    return stating("Compare the squares of", fact=sp.Tuple(larger, other)) | proof
        return None

    def _by_logarithms(self, goal: Goal, depth: int) -> Proof | None:
        if not any(part.exp.free_symbols for part in goal.expr.atoms(sp.Pow, sp.exp)) and not goal.expr.has(sp.gamma):
            return None
        above, below = sp.sift(goal.expr.args, lambda term: self._is_plausible(goal.of(term)), binary=True)
        difference, bases = sp.S.Zero, []
        for sign, side in ((1, sp.Add(*above)), (-1, -sp.Add(*below))):
            for factor, power in factors(side):
                if not self._is_plausible(goal.of(factor, strict=True)):
                    factor = -factor  # this is safe, since the side itself is proved positive below
                base, exponent = factor.as_base_exp()
                logarithm = sp.loggamma(*base.args) if isinstance(base, sp.gamma) else sp.log(base)
                difference += sign * power * exponent * logarithm
                bases.append(base)
            bases.append(side)
        if not above or not below or not self._is_plausible(goal.of(difference)):
            return None
        needed = [*(goal.of(base, strict=True) for base in bases), goal.of(difference)]
        opening = stating("Compare the logarithms of", fact=sp.Tuple(sp.Add(*above), -sp.Add(*below)))
        return all_proved([opening, all_proved(self.prove(each, depth - 1) for each in needed)], Argument.LOGARITHMS)

    def _in_one_symbol(self, goal: Goal, depth: int, near_end: Tactic | None = None) -> Proof | None:
        """Prove a goal in one symbol by subdivision, apart from a stretch at each end where intervals fail.

        Such a stretch is proved by Taylor's theorem or by its largest term. If neither works, the tactic `near_end` is
        tried, which by default is `_by_slopes`.
        """
        if len(goal.box) != 1 or depth < 2 or not self.is_smooth(goal, depth):
            return None
        ((symbol, span),) = goal.spans
        if (turn := period(goal.expr, symbol)) and span.high - span.low > turn + 2:
            start = span.low + 1 if span.low.is_finite else span.high - turn - 1 if span.high.is_finite else sp.S.Zero
            one_turn = self._by_cells(goal.of(goal.expr, {symbol: Span(start, start + turn)}), _MANY_CELLS // 4, depth)
            return all_proved([stating("It repeats with the period", fact=turn), one_turn])
        rest, proof = span, by()
        for end in hard_ends(goal):
            if (found := end.settled(goal.expr)) is None:
                pieces = ((cut, goal_of(goal.expr, {symbol: end.up_to(cut)}, strict=goal.strict)) for cut in end.cuts)
                proofs = ((cut, (near_end or self._by_slopes)(piece, depth - 1)) for cut, piece in pieces)
                found = next(((cut, own) for cut, own in proofs if own is not None), None)
            if found is None:
                return None
            near = goal.of(goal.expr, {symbol: end.up_to(found[0])}).reached(found[1])
            rest, proof = rest.cut(found[0], keep_above=end.inward > 0, is_open=False), proof | (near or by())
        cells = _MANY_CELLS if depth > 2 else 4 * _FEW_CELLS
        return all_proved([proof, self._by_cells(goal.of(goal.expr, {symbol: rest}), cells, depth)])

    def _by_slopes(self, goal: Goal, depth: int) -> Proof | None:
        """Prove that the expression, or a quotient with a simpler slope, rises from an end where it is not negative."""
        if not self.is_smooth(goal, depth):
            return None
        for symbol in goal.box:
            for divisor, quotient in quotients(goal.expr, symbol):
                if found := self.sign(goal.of(divisor, strict=True), depth - 1):
                    scaled = found[0] * quotient
                    if (proof := self._by_slope(goal.of(scaled), symbol, goal.box[symbol], depth)) is not None:
                        return (
                            proof if divisor == 1 else found[1] | stating("Divide by", fact=found[0] * divisor) | proof
                        )
        return None

    def _by_slope(self, goal: Goal, symbol: sp.Symbol, span: Span, depth: int) -> Proof | None:
        slope = goal.expr.diff(symbol)
        for sign, end in ((1, span.low), (-1, span.high)):
            rising = goal.of(sign * slope, strict=False)
            if not self._is_plausible(rising) or (start := self._at_end(goal, symbol, end, sign)) is None:
                continue
            for strict_start in (True, False) if goal.strict else (False,):
                beginning = self.prove_throughout(goal.of(start, strict=strict_start), depth - 1)
                # An analytic slope in one symbol that is positive somewhere has only isolated zeros.
                must_rise = goal.strict and not strict_start
                is_isolated = must_rise and len(goal.box) == 1 and certain_sign(rising.expr, goal.points[0])
                lifting = rising.of(rising.expr, strict=must_rise and not is_isolated)
                if beginning is not None and (proof := self.prove(lifting, depth - 1)) is not None:
                    tends = stating("As ", symbol, " tends to ", end, ", ", goal.expr, " tends to", fact=start)
                    changes = stating("Its derivative by ", symbol, " is", fact=slope)
                    return tends | beginning | changes | proof | by(Argument.DERIVATIVES)
        return None

    def _at_end(self, goal: Goal, symbol: sp.Symbol, end: sp.Expr, inward: int) -> sp.Expr | None:
        """The limit at one end of the symbol's span, if it is finite."""

        def sign_of(expr: sp.Expr) -> int:
            if (found := self.sign(goal.of(expr, strict=True), 1)) is None:
                raise Beyond
            return found[0]

        try:
            value = attempt(_LIMIT_CALLS, lambda: Approach(symbol, end, inward, sign_of).limit(goal.expr))
        except Beyond:
            return None
        return None if value in (sp.oo, -sp.oo) else value

    def _by_concavity(self, goal: Goal, depth: int) -> Proof | None:
        for symbol, span in goal.box.items() if self.is_smooth(goal, depth) else ():
            bending = goal.of(-goal.expr.diff(symbol, 2), strict=False)
            if span.low.is_finite and span.high.is_finite and self._is_plausible(bending):
                ends = [self._at_end(goal, symbol, span.low, 1), self._at_end(goal, symbol, span.high, -1)]
                needed = [
                    bending.of(bending.expr, strict=goal.strict),
                    *(goal.of(end, strict=False) for end in ends if end is not None),
                ]
                proofs = (self.prove_throughout(each, depth - 1) for each in needed)
                if len(needed) == 3 and (proof := all_proved(proofs, Argument.DERIVATIVES)):
                    words = ("It is concave in ", symbol, ", and so least at an end. There it tends to")
                    return stating(*words, fact=sp.Tuple(*ends)) | proof
        return None

    def _by_few_cells(self, goal: Goal, depth: int) -> Proof | None:
        return None if hard_ends(goal) else self._by_cells(goal, _FEW_CELLS, depth)

    def _by_cells(self, goal: Goal, cells: int, depth: int) -> Proof | None:
        if (goal, cells) in self._too_fine:
            return None
        proof = by_subdivision(goal.expr, goal.box, cells, strict=goal.strict, smooth=self.is_smooth(goal, depth))
        if proof is None:
            self._too_fine.add((goal, cells))
        return goal.reached(proof)

    def _split(self, goal: Goal, symbol: sp.Symbol, cuts: Sequence[sp.Expr]) -> list[Goal]:
        """Split the goal at these values of the symbol, into one goal for each open interval and one for each value."""
        edges = [goal.box[symbol].low, *cuts, goal.box[symbol].high]
        pieces = [
            goal_of(goal.expr, goal.box | {symbol: Span(*pair)}, strict=goal.strict)
            for pair in itertools.pairwise(edges)
        ]
        return pieces + [goal.of(goal.expr.xreplace({symbol: cut})) for cut in cuts]

    def _split_where_it_touches(self, goal: Goal, depth: int) -> Proof | None:
        for symbol, span in goal.box.items():
            for place in touching_places(goal.expr, symbol):
                if place.free_symbols:
                    # The expression is zero at x = y, say. In the new symbol x − y or x/y, that place is a number to
                    # cut at.
                    is_ratio = bool(symbol.is_positive and place.is_positive)
                    new = self._new_symbol(goal, symbol / place if is_ratio else symbol - place)
                    if new is None:
                        continue
                    (own, its_span), cut = new, sp.Integer(int(is_ratio))
                    moved = goal.of(goal.expr.xreplace({symbol: place * own if is_ratio else place + own}), dict([new]))
                    is_inside = own in moved.box and its_span.low < cut < its_span.high
                    pieces = self._split(moved, own, [cut]) if is_inside else [moved]
                    opening = substituting({symbol: place * own if is_ratio else place + own}, new=[own])
                elif span.low < place < span.high:
                    pieces = self._split(goal, symbol, [place])
                    opening = stating("Cut the range at", fact=sp.Eq(symbol, place, evaluate=False))
                else:
                    continue
                if proof := all_proved((self.prove_throughout(piece, depth - 1) for piece in pieces), Argument.CASES):
                    return opening | proof
        return None


def _is_root(part: sp.Basic) -> bool:
    return bool(part.is_Pow and part.exp.is_Rational and part.exp > 0)


def _outward(end: Real, side: int) -> sp.Expr:
    """Round the end of an interval to a short rational: up for side 1, and down for side −1."""
    if abs(end) > 1e40:
        return side * sp.oo if side * end > 0 else -side * sp.Integer(10) ** 40
    if abs(end) < 1e-40:
        return sp.S.Zero if side * end <= 0 else side * sp.Rational(1, 10**40)
    unit = sp.Integer(2) ** (int(mp.mag(end)) - 40)
    return side * sp.ceiling(side * sp.Rational(sp.Float(end, 50)) / unit) * unit
