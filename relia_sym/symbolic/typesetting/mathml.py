"""SymPy objects as MathML that a browser sets without a script."""

import html
import re
from collections.abc import Iterable, Sequence
from xml.dom.minidom import Element
from xml.etree import ElementTree

import sympy as sp
from sympy.printing.mathml import MathMLPresentationPrinter

from relia_sym.symbolic.provided import Provided
from relia_sym.symbolic.typesetting.display import is_wordy
from relia_sym.symbolic.typesetting.notation import Notation, as_element
from relia_sym.symbolic.typesetting.prose import parts_of, prose
from relia_sym.symbolic.typesetting.transforms import Starred
from relia_sym.symbolic.typesetting.typeset import Written, as_written, is_hatted, is_taken_away, ordered_terms


class _Printer(Written, MathMLPresentationPrinter):
    """SymPy writes names into the markup as they are, so they are escaped here."""

    def _element(self, tag: str, *children: Element | str) -> Element:
        element = self.dom.createElement(tag)
        for child in children:
            element.appendChild(self.dom.createTextNode(html.escape(child)) if isinstance(child, str) else child)
        return element

    def _listed(self, items: Iterable[sp.Basic]) -> Element:
        parts = [part for item in items for part in (self._element("mo", ","), self._print(item))][1:]
        return self._element("mrow", self._element("mo", "("), *parts, self._element("mo", ")"))

    def _copied(self, form: ElementTree.Element) -> Element:
        element = self._element(form.tag, *filter(None, [form.text]), *map(self._copied, form))
        for name, value in form.items():
            element.setAttribute(name, re.sub("[^a-z-]", "", value))
        return element

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> Element:
        if symbol in self.notation or is_hatted(symbol.name):
            return self._copied(as_element(self.notation.get(symbol, rf"\hat {symbol.name[0]}")))
        return self._element("mtext", symbol.name) if is_wordy(symbol.name) else super()._print_Symbol(symbol, style)

    def _print_Function(self, call: sp.Function) -> Element:
        if isinstance(call, Provided):
            return self._element("mtext", str(call))
        name = {"gamma": "Gamma", "Heaviside": "H", "varphi": "φ"}.get(type(call).__name__, type(call).__name__)
        name = getattr(type(call), "label", name)
        args = call.args[:1] if isinstance(call, sp.Heaviside) else call.args
        return self._element("mrow", self._print_Symbol(sp.Symbol(name)), self._listed(args))

    def _print_Starred(self, transform: Starred) -> Element:
        letter, place = transform.args
        starred = self._element("msup", self._print(letter), self._element("mo", "∗"))
        return self._element("mrow", starred, self._listed([place]))

    def _print_Pow(self, power: sp.Pow) -> Element:
        """σ₀² with its two indices above each other."""
        element = super()._print_Pow(power)
        if element.tagName != "msup" or not power.base.is_Symbol:
            return element
        base, exponent = element.childNodes
        while base.tagName == "mrow" and len(base.childNodes) == 1:
            base = base.firstChild
        return self._element("msubsup", *base.childNodes, exponent) if base.tagName == "msub" else element

    def _print_Piecewise(self, cases: sp.Piecewise) -> Element:
        rows = []
        for value, condition in cases.args:
            when = self._element("mtext", "otherwise") if condition is sp.true else self._print(condition)
            rows.append(self._element("mtr", self._element("mtd", self._print(value)), self._element("mtd", when)))
        return self._element("mrow", self._element("mo", "{"), self._element("mtable", *rows))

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


_RELATIONS = {"==": "=", "!=": "≠", "<=": "≤", "<": "&lt;", ">=": "≥", ">": "&gt;"}
_NEXT = ";"  # between the equations of a system, each of which gets a line


def mathml(expr: sp.Basic, notation: Notation, *, inline: bool = False) -> str:
    """One element for each term of a sum, since a browser breaks lines only between elements."""
    pieces = []
    for sign, term in _terms(as_written(expr), "", notation):
        # SymPy would set exp(−x) as a fraction, with x in tiny type below the line.
        body = _Printer(notation).doprint(term.replace(sp.exp, sp.Function("exp"))).replace("<mo>-</mo>", "<mo>−</mo>")
        operator = f'<mo form="infix">{sign}</mo>' if sign else ""
        pieces.append(f'<math displaystyle="{str(not inline).lower()}">{operator}{body}</math>')
        if sign == _NEXT:
            pieces[-1] = "<br>" + pieces[-1].replace(operator, "", 1)
    return " ".join(pieces)


def in_html(sentence: str, notation: Notation) -> str:
    """A sentence, with its mathematics typeset and its text escaped."""
    pieces = (
        mathml(part, notation, inline=True)
        if isinstance(part, sp.Basic)
        else html.escape(prose(part, notation=notation))
        for part in parts_of(sentence)
    )
    return "".join(pieces).strip()


def folded_steps(steps: Sequence[tuple[str, sp.Basic | None]], notation: Notation) -> str:
    items = []
    for text, expr in steps:
        shown = "" if expr is None else f'<div class="math">{mathml(expr, notation)}</div>'
        items.append(f"<li>{in_html(text, notation)}{shown}</li>")
    return f'<details class="steps"><summary>The steps ({len(items)})</summary><ol>{"".join(items)}</ol></details>'


def _terms(expr: sp.Basic, sign: str, notation: Notation) -> list[tuple[str, sp.Basic]]:
    if isinstance(expr, sp.Tuple):
        return [piece for index, item in enumerate(expr) for piece in _terms(item, _NEXT if index else sign, notation)]
    if isinstance(expr, sp.Rel):
        return _terms(expr.lhs, sign, notation) + _terms(expr.rhs, _RELATIONS[expr.rel_op], notation)
    if not isinstance(expr, sp.Add):
        return [(sign, expr)]
    first, *others = ordered_terms(expr, notation)
    return [(sign, first)] + [("−", -term) if is_taken_away(term) else ("+", term) for term in others]
