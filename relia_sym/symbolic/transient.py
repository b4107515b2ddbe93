"""The chance that a Markov chain is in some states at a time, as a SymPy function of the time and the rates."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from typing import Any, ClassVar, NamedTuple

import mpmath
import numpy as np
import sympy as sp

from relia_sym.runtime.methods.chain import Shape, on_numpy
from relia_sym.symbolic.backward_equation import chain_value
from relia_sym.symbolic.families import Labelled, member_of
from relia_sym.symbolic.laplace.inversion import invert_laplace
from relia_sym.symbolic.laplace.linear import solved
from relia_sym.symbolic.laplace.rational import SumOverRoots

Table = dict[Any, sp.Expr]  # keyed by (state,) or (source, target)
# For each table, its entries: the key, and a number that multiplies the argument at that place, or 1 at place 0.
Pattern = tuple[tuple[tuple[tuple[int, ...], sp.Expr, int], ...], ...]
_SOLVED_STATES = 8  # the most for which a closed form is sought
_LEAST_BITS = -5000  # `evalf` gives 0 for a value below this power of two


class Graph(NamedTuple):
    """The tables of `Shape`, with an expression in each entry. None of them may be negative."""

    starts: Table
    weights: Table
    rates: Table
    copies: Table


def transient(label: str, t: sp.Expr, graph: Graph) -> sp.Expr:
    """start·exp(t·A)·weights, over the states that can be reached. The `label` is only for display."""
    edges = [key for table in graph[2:] for key, value in table.items() if value != 0]
    places = {state: place for place, state in enumerate(sorted(reachable([i for (i,) in graph.starts], edges)))}
    slots: dict[sp.Expr, int] = {sp.S.One: 0}

    def entry(key: tuple[int, ...], value: sp.Expr) -> tuple[tuple[int, ...], sp.Expr, int]:
        number, rest = value.as_coeff_Mul(rational=True)
        rest = rest * sp.sign(number)
        return tuple(places[state] for state in key), abs(number), slots.setdefault(rest, len(slots))

    pattern = tuple(
        tuple(entry(key, value) for key, value in sorted(table.items()) if value != 0 and key[0] in places)
        for table in graph
    )
    return _call(label, len(places), pattern, t, *list(slots)[1:]) if pattern[1] else sp.S.Zero


def reachable(starts: Iterable[Any], edges: Iterable[tuple[Any, ...]]) -> dict[Any, None]:
    """The states to which some path leads, in the order in which they are found."""
    following: dict[Any, list[Any]] = {}
    for source, target in edges:
        following.setdefault(source, []).append(target)
    order = list(starts)
    found: dict[Any, None] = {}
    for state in order:
        if state not in found:
            found[state] = None
            order += following.get(state, [])
    return found


def _call(label: str, size: int, pattern: Pattern, *args: sp.Expr) -> sp.Expr:
    """Pickles name this function, so it keeps its place and its arguments."""
    return _function(label, size, pattern)(*args)


@cache
def _function(label: str, size: int, pattern: Pattern) -> type[Transient]:
    return member_of(Transient, label=label, size=size, pattern=pattern)


class Transient(Labelled):
    """Each chain has a subclass. Its arguments are the time, and then what the rates are multiples of."""

    size: ClassVar[int]
    pattern: ClassVar[Pattern]
    _op_priority = 10.5  # above that of numbers, so that `__rsub__` is asked

    @classmethod
    def eval(cls, t: sp.Expr, *rates: sp.Expr) -> sp.Expr | None:
        args = (t, *rates)
        if any(arg is sp.nan or arg.is_negative for arg in args):
            return sp.nan
        if t.is_zero:
            starts, weights, *_ = cls._graph_at(rates)
            return sp.Add(*(chance * weights.get(state, 0) for state, chance in starts.items()))
        if all(arg.is_Number for arg in args) and (floats := [arg._prec for arg in args if arg.is_Float]):
            return cls(*args, evaluate=False)._eval_evalf(max(floats))
        return None

    @classmethod
    def _graph_at(cls, rates: Iterable[sp.Expr]) -> Graph:
        values = [sp.S.One, *rates]
        return Graph(*({key: number * values[slot] for key, number, slot in table} for table in cls.pattern))

    @property
    def graph(self) -> Graph:
        return self._graph_at(self.args[1:])

    @classmethod
    @cache
    def numbered(cls) -> tuple[Shape, list[tuple[sp.Expr, int]]]:
        """The chain's shape, and its inputs after the time: each a number times the argument at a place, or 1 at 0."""
        inputs: dict[tuple[sp.Expr, int], int] = {}
        tables: list[Any] = [
            tuple((*key, inputs.setdefault((number, slot), len(inputs) + 1)) for key, number, slot in table)
            for table in cls.pattern
        ]
        return Shape(cls.size, *tables), list(inputs)

    @property
    def inputs(self) -> list[sp.Expr]:
        return [self.args[0], *(number * (self.args[slot] if slot else 1) for number, slot in self.numbered()[1])]

    def __rsub__(self, other: Any) -> sp.Expr:
        """1 − P is the chance of the other states, which keeps its digits under `subs` and `evalf` too."""
        difference = super().__rsub__(other)
        return with_merged_weights(difference, f"(1 − {self.label})") if other == 1 else difference

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        if argindex == 1:
            return self._by_time()
        t, graph, size = self.args[0], self.graph, self.size
        own = Graph(*({key: x for key, x, slot in table if slot == argindex - 1} for table in self.pattern))
        label = f"{self.label}′"
        linear = [graph._replace(starts=own.starts), graph._replace(weights=own.weights)]
        # The derivative of exp(t·A) is the upper right block of the exponential of [[A, A′], [0, A]] (Van Loan, 1978).
        gains = {(i, j + size): x for (i, j), x in (own.rates | own.copies).items()}
        losses = summed(((i, i + size), x) for (i, _), x in own.rates.items())
        later = Graph(*({tuple(i + size for i in key): x for key, x in table.items()} for table in graph))
        twice = graph._replace(weights=later.weights, rates=graph.rates | later.rates)
        gain, loss = (twice._replace(copies=graph.copies | later.copies | links) for links in (gains, losses))
        total = sp.Add(*(transient(label, t, each) for each in linear))
        return total + transient(f"{label}⁺", t, gain) - transient(f"{label}⁻", t, loss)

    def _by_time(self) -> sp.Expr:
        """The flow into the states, less the flow out."""
        graph = self.graph
        inward = [((i,), x * graph.weights.get((j,), 0)) for (i, j), x in graph.copies.items()]
        outward = []
        for (i, j), rate in graph.rates.items():
            before, after = (graph.weights.get((state,), sp.S.Zero) for state in (i, j))
            shared = min(before, after) if before.is_number and after.is_number else before * int(before == after)
            inward.append(((i,), rate * (after - shared)))
            outward.append(((i,), rate * (before - shared)))
        gain, loss = (
            transient(f"{self.label}′{sign}", self.args[0], graph._replace(weights=summed(flows)))
            for sign, flows in (("⁺", inward), ("⁻", outward))
        )
        return gain - loss

    def _eval_Integral(self, *limits: Any, **options: Any) -> sp.Expr:
        """An integral over the time is a transient too: of one more state, which gathers the weights."""
        integral = sp.concrete.expr_with_limits.AddWithLimits.__new__(sp.Integral, self, *limits, **options)
        (variable, *ends), *outer = integral.limits
        if outer or len(ends) != 2 or variable != self.args[0] or sp.Tuple(*self.args[1:]).has(variable):
            return integral
        if any(end.is_infinite for end in ends):
            return integral
        graph, sink = self.graph, self.size
        copies = graph.copies | {(state, sink): x for (state,), x in graph.weights.items()}
        low, high = (
            transient(f"∫{self.label}", end, graph._replace(weights={(sink,): sp.S.One}, copies=copies)) for end in ends
        )
        return high - low

    def closed_form(self) -> sp.Expr | None:
        """In exponentials, if the chain is small and its poles are roots of quadratics. Poles are taken to differ."""
        if self.size > _SOLVED_STATES:
            return None
        s, t = sp.Dummy("s"), sp.Dummy("t", positive=True)
        rates = [arg if arg.is_number else sp.Dummy(positive=True) for arg in self.args[1:]]
        graph, matrix = self._graph_at(rates), s * sp.eye(self.size)
        for (i, j), x in (graph.rates | graph.copies).items():
            matrix[i, j] -= x
            matrix[i, i] += x if (i, j) in graph.rates else 0
        each = solved(matrix, sp.Matrix([graph.weights.get((i,), 0) for i in range(self.size)]))
        inverse = invert_laplace(sp.Add(*(chance * each[i] for (i,), chance in graph.starts.items())), s, t)
        if inverse.has(SumOverRoots, sp.Float):
            return None
        return inverse.xreplace(dict(zip([t, *rates], self.args, strict=True)))

    def _eval_simplify(self, **options: Any) -> sp.Expr:
        closed = self.closed_form()
        return self if closed is None else closed

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        context, bits = mpmath.MPContext(), prec + 100
        context.prec = prec + 100
        numbers = [each.evalf(context.dps) for each in self.inputs]
        if not all(each.is_Number and each.is_finite and each >= 0 for each in numbers):
            return None
        inputs = [context.make_mpf(each._as_mpf_val(context.prec)) for each in numbers]
        while (value := chain_value(self.numbered()[0], inputs, bits)) >> prec + 10 <= 0:
            if bits > -_LEAST_BITS:
                return sp.S.Zero
            bits *= 3
        return sp.Float(sp.Rational(value, 2**bits), precision=prec)

    def _eval_is_real(self) -> bool | None:
        return all(arg.is_real for arg in self.args) or None

    _eval_is_nonnegative = _eval_is_real

    @classmethod
    @np.errstate(all="ignore")
    def on_arrays(cls, t: Any, *rates: Any) -> Any:
        """What `sympy.lambdify` calls."""
        shape, inputs = cls.numbered()
        values = [1.0, *rates]
        rows = np.array(np.broadcast_arrays(t, *(float(number) * values[slot] for number, slot in inputs)), dtype=float)
        is_usable = ((rows >= 0) & (rows < 1e150)).all(axis=0)
        found = on_numpy(shape, np.where(is_usable, rows, 0).reshape(len(rows), -1))[0]
        return np.where(is_usable, found.reshape(is_usable.shape), np.nan)[()]

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return _call, (self.label, self.size, self.pattern, *self.args)


def summed(entries: Iterable[tuple[Any, sp.Expr]]) -> Table:
    table: Table = {}
    for key, value in entries:
        table[key] = table.get(key, sp.S.Zero) + value
    return table


def with_merged_weights(total: sp.Expr, label: str = "P") -> sp.Expr:
    """Write a sum such as 1 − P as the chance of the other states, wherever that leaves nothing to subtract."""
    constant, terms = total.as_coeff_add()
    groups: dict[object, list[tuple[sp.Expr, Transient]]] = {}
    for number, core in (term.as_coeff_Mul() for term in terms):
        if isinstance(core, Transient):
            graph = core.graph
            key = core.args[0], *(tuple(table.items()) for table in (graph.starts, graph.rates, graph.copies))
            groups.setdefault(key, []).append((number, core))
    for members in groups.values():
        first = members[0][1]
        graph, entries = first.graph, [(i, x * w) for x, core in members for i, w in core.graph.weights.items()]
        is_whole = not graph.copies and sp.expand(sp.Add(*graph.starts.values())) == 1
        shared = constant if is_whole and any(x * constant < 0 for x, _ in members) else sp.S.Zero
        weights = summed([*entries, *(((i,), shared) for i in range(first.size))])
        for sign in (1, -1) if shared or len(members) > 1 else ():
            if all(weight.is_number and sign * weight >= 0 for weight in weights.values()):
                own = graph._replace(weights={state: sign * weight for state, weight in weights.items()})
                is_constant = is_whole and len(set(weights.values())) == 1
                merged = weights[0,] if is_constant else sign * transient(label, first.args[0], own)
                total = sp.Add(total, merged, -shared, *(-x * core for x, core in members))
                constant -= shared
                break
    return total
