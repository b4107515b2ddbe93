"""Conditions on a program's arguments. They are judged in doubles, as their author would in NumPy."""

import math
from collections.abc import Sequence

import sympy as sp

from relia_sym.codegen.program.functions import FUNCTIONS
from relia_sym.codegen.program.graph import Node, all_of, call
from relia_sym.codegen.program.lowering import Lowering
from relia_sym.codegen.program.ranges import Ranges
from relia_sym.codegen.program.working_form import working_form
from relia_sym.common.internals import internals
from relia_sym.runtime.domains import real_domain
from relia_sym.symbolic.derivations.derivation import Formula


def validity_test(formula: Formula, lowering: Lowering) -> Node | None:
    """Build the test that the integer arguments are whole, and that the formula's `where` holds."""
    definition = internals(formula)
    tests = [call("==", lowering(arg), call("floor", lowering(arg))) for arg in formula.args if arg.is_integer]
    if definition.where is not sp.true:
        # A constant such as 1/10 counts as its double, so that x <= 1/10 holds at 0.1.
        rounded = {number: sp.Rational(float(number)) for number in definition.where.atoms(sp.Rational) if number.q > 2}
        tests.append(lowering(working_form(definition.where.xreplace(rounded), definition.domain)))
    return all_of(tests)


def inside(box: Sequence[tuple[float, float]], arguments: Sequence[Node]) -> list[Node]:
    lows = [call("<=", low, x) for x, (low, _) in zip(arguments, box, strict=True) if low > -math.inf]
    return lows + [call("<=", x, high) for x, (_, high) in zip(arguments, box, strict=True) if high < math.inf]


def realness(typed: Node, ranges: Ranges) -> dict[Node, Node]:
    """The tests that each function outside a branch has a real value. A rewrite may have dropped that function."""
    tests, seen, pending = {}, set(), [typed]
    while pending:
        if (node := pending.pop()) in seen or node.op in ("where", "region"):
            continue
        seen.add(node)
        pending += node.args
        if node.op in FUNCTIONS:
            low, high = (0, math.inf) if node.op == "power" else real_domain(node.op)
            own = inside([(low, high)], node.args[:1])
            if test := all_of([each for each in own if not ranges.is_certain(each)]):
                tests[node] = test
    return tests
