"""SymPy objects as MathML that a browser sets without a script."""

import html
import re
from collections.abc import Iterable
from xml.dom.minidom import Element

import sympy as sp
from sympy.printing.mathml import MathMLPresentationPrinter

from relia_sym.symbolic.display import is_wordy, shortened


class _Printer(MathMLPresentationPrinter):
    """SymPy writes names into the markup as they are, so they are escaped here."""

    def _element(self, tag: str, *children: Element | str) -> Element:
        element = self.dom.createElement(tag)
        for child in children:
            element.appendChild(self.dom.createTextNode(html.escape(child)) if isinstance(child, str) else child)
        return element

    def _listed(self, items: Iterable[sp.Basic]) -> Element:
        parts = [part for item in items for part in (self._element("mo", ","), self._print(item))][1:]
        return self._element("mrow", self._element("mo", "("), *parts, self._element("mo", ")"))

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> Element:
        if hatted := re.fullmatch(r"([A-Za-z])hat", symbol.name):
            return self._element("mover", self._element("mi", hatted[1]), self._element("mo", "^"))
        return self._element("mtext", symbol.name) if is_wordy(symbol.name) else super()._print_Symbol(symbol, style)

    def _print_Function(self, call: sp.Function) -> Element:
        name = {"gamma": "Gamma", "Heaviside": "H"}.get(type(call).__name__, type(call).__name__)
        args = call.args[:1] if isinstance(call, sp.Heaviside) else call.args
        return self._element("mrow", self._print_Symbol(sp.Symbol(name)), self._listed(args))

    def _print_Basic(self, expr: sp.Basic) -> Element:
        return self._element("mtext", str(expr))

    def _print_Tuple(self, items: sp.Tuple) -> Element:
        return self._listed(items)

    def _print_Order(self, order: sp.Order) -> Element:
        return self._element("mrow", self._element("mi", "O"), self._listed([order.expr]))

    def _print_Product(self, product: sp.Product) -> Element:
        signs = [
            self._element(
                "munderover",
                self._element("mo", "∏"),
                self._print(sp.Eq(index, first, evaluate=False)),
                self._print(last),
            )
            for index, first, last in reversed(product.limits)
        ]
        return self._element("mrow", *signs, self._print(product.function))


def mathml(expr: sp.Basic) -> str:
    """One element for each term of a sum, since a browser breaks lines only between elements."""
    pieces = []
    for sign, term in _terms(shortened(expr), ""):
        # SymPy would set exp(−x) as a fraction, with x in tiny type below the line.
        body = _Printer().doprint(term.replace(sp.exp, sp.Function("exp"))).replace("<mo>-</mo>", "<mo>−</mo>")
        operator = f'<mo form="infix">{sign}</mo>' if sign else ""
        pieces.append(f'<math displaystyle="true">{operator}{body}</math>')
    return " ".join(pieces)


def _terms(expr: sp.Basic, sign: str) -> list[tuple[str, sp.Basic]]:
    if isinstance(expr, sp.Tuple):
        return [piece for index, item in enumerate(expr) for piece in _terms(item, ";&#8195;" if index else sign)]
    if isinstance(expr, sp.Eq):
        return _terms(expr.lhs, sign) + _terms(expr.rhs, "=")
    if not isinstance(expr, sp.Add):
        return [(sign, expr)]
    first, *others = expr.as_ordered_terms()
    return [(sign, first)] + [("−", -term) if term.as_coeff_Mul()[0] < 0 else ("+", term) for term in others]
