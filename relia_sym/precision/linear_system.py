"""The reference's value of a chain's mean reward, by Gaussian elimination in intervals.

Generated code never forms a diagonal, bounds its errors beforehand, and differentiates each of its steps. Here the
diagonal is subtracted from like any entry, the intervals carry the errors, and the equations are differentiated.
"""

from collections.abc import Sequence
from typing import Any

from relia_sym.runtime.long_formulas.equations import Equations
from relia_sym.symbolic.transient import reachable
from relia_sym.work.budget import Budget

Matrix = list[dict[int, Any]]


def has_solution(equations: Equations, inputs: Sequence[Any]) -> bool:
    """Whether every state leads to a leak, or in a cycle to state 0, by entries that are not zero."""
    is_there = [inputs[place] != 0 for *_, place in equations.multiples]
    ends = [0] if equations.is_cycle else [i for i, k in equations.leaks if is_there[k]]
    return len(reachable(ends, [(j, i) for i, j, k in equations.moves if is_there[k]])) == equations.size


def solution(equations: Equations, iv: Any, inputs: Sequence[Any], budget: Budget) -> Any:
    """An interval of the context `iv` that holds the value. The `budget` counts products."""
    budget.spend(len(equations.moves) * 3**equations.order)
    matrix, gains = _system(equations, iv, inputs)
    factors = _factored(matrix, budget)
    # The derivatives of A and of x in each set of directions, which the bits of an index give. Then Leibniz's rule.
    matrices, solutions = [matrix], [_substituted(matrix, factors, gains)]
    for directions in range(1, 2**equations.order):
        changes = {place: inputs[slope] for bits, place, slope in equations.slopes if bits == directions}
        changed, right = _system(equations, iv, [changes.get(place, 0) for place in range(len(inputs))])
        matrices.append(changed)
        for bits in (bits for bits in range(1, directions + 1) if bits & directions == bits):
            x, rows = solutions[directions - bits], matrices[bits]
            right = [own - sum(a * x[j] for j, a in row.items()) for own, row in zip(right, rows, strict=True)]
        solutions.append(_substituted(matrix, factors, right))
    return solutions[-1][0]


def _system(equations: Equations, iv: Any, inputs: Sequence[Any]) -> tuple[Matrix, list[Any]]:
    """A and g. In a cycle the unknown of state 0 is 0, and its column serves for the value."""
    values = [iv.mpf(top) / bottom * inputs[place] for top, bottom, place in equations.multiples]
    matrix: Matrix = [{i: iv.zero} for i in range(equations.size)]
    terms = [(i, i, values[k]) for i, _, k in equations.moves] + [(i, j, -values[k]) for i, j, k in equations.moves]
    terms = [term for term in terms if term[1] or not equations.is_cycle]
    for i, j, value in terms + [(i, 0 if equations.is_cycle else i, values[k]) for i, k in equations.leaks]:
        matrix[i][j] = matrix[i][j] + value if j in matrix[i] else value
    gains = {i: values[k] for i, k in equations.gains}
    return matrix, [gains.get(i, iv.zero) for i in range(equations.size)]


def _factored(matrix: Matrix, budget: Budget) -> list[tuple[int, int, Any]]:
    """Make the matrix lower triangular, from its last state to its first. Return the steps, in their order."""
    factors = []
    for last in range(len(matrix) - 1, 0, -1):
        for i in (i for i in range(last) if last in matrix[i]):
            budget.spend(len(matrix[last]))
            factor = matrix[i].pop(last) / matrix[last][last]
            factors.append((i, last, factor))
            for j in matrix[last].keys() - {last}:
                matrix[i][j] = matrix[i].get(j, 0) - factor * matrix[last][j]
    return factors


def _substituted(matrix: Matrix, factors: list[tuple[int, int, Any]], right: list[Any]) -> list[Any]:
    x = list(right)
    for i, j, factor in factors:
        x[i] -= factor * x[j]
    for i, row in enumerate(matrix):
        x[i] = (x[i] - sum(a * x[j] for j, a in row.items() if j != i)) / row[i]
    return x
