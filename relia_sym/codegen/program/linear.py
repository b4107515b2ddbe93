"""A bound as a constant plus multiples of nodes, so that the constants can be added up when generating."""

from dataclasses import dataclass, field

from relia_sym.codegen.program.graph import Node, wrap


@dataclass(frozen=True)
class Linear:
    """A constant plus weighted nodes, as an error bound. No constant, weight or node in it is negative."""

    constant: float = 0.0
    terms: dict[Node, float] = field(default_factory=dict)

    @staticmethod
    def of(value: Node | float) -> "Linear":
        node = wrap(value)
        if node.is_number:
            return Linear(node.value)
        if node.op in ("+", "*"):
            for number, other in (node.args, node.args[::-1]):
                # Splitting c + x or c·x is sound since error bounds form them only with an x that is not negative.
                if number.is_number and number.value > 0:
                    inner = Linear.of(other)
                    return inner + Linear(number.value) if node.op == "+" else inner * number.value
        return Linear(0, {node: 1})

    def __bool__(self) -> bool:
        return bool(self.constant or self.terms)

    def __add__(self, other: "Linear") -> "Linear":
        terms = {term: self.terms.get(term, 0) + other.terms.get(term, 0) for term in self.terms | other.terms}
        return Linear(self.constant + other.constant, terms)

    def __or__(self, other: "Linear") -> "Linear":
        """A bound that is at least as large as either of the two."""
        terms = {term: max(self.terms.get(term, 0), other.terms.get(term, 0)) for term in self.terms | other.terms}
        return Linear(max(self.constant, other.constant), terms)

    def __mul__(self, factor: float) -> "Linear":
        terms = {term: weight * factor for term, weight in self.terms.items()}
        return Linear(self.constant * factor, terms) if factor else Linear()

    def times(self, other: "Linear") -> "Linear":
        if self.terms and other.terms:
            (first, scale), (second, other_scale) = self.factored(), other.factored()
            return Linear(0, {first * second: scale * other_scale})
        return other * self.constant if other.terms else self * other.constant

    def factored(self) -> tuple[Node, float]:
        """Split the bound into a node and a number. The caller can merge the number, and save a multiplication."""
        scale = next(iter(self.terms.values()), 1.0)
        return (self * (1 / scale)).node(), scale

    def node(self) -> Node:
        groups: dict[float, Node] = {}
        for term, weight in self.terms.items():
            groups[_rounded_up(weight)] = groups.get(_rounded_up(weight), wrap(0)) + term
        return sum((weight * total for weight, total in groups.items()), wrap(0)) + _rounded_up(self.constant)


def _rounded_up(number: float) -> float:
    """Round up to three digits, so that the generated guard is easy to read."""
    short = float(f"{number:.3g}")
    return short if short >= number * (1 - 1e-9) else float(f"{number * 1.006:.3g}")
