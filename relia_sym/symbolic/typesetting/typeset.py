"""Expressions as a person writes them: in the author's notation, with φ, and with added terms first."""

import re

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.conventions import split_super_sub
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.pretty.pretty_symbology import greek_unicode
from sympy.printing.printer import Printer
from sympy.printing.str import StrPrinter

from relia_sym.symbolic.typesetting.display import is_wordy, latex_text, order_for, shortened
from relia_sym.symbolic.typesetting.notation import Notation, as_unicode, lowered, raised
from relia_sym.symbolic.typesetting.transforms import Starred, with_transforms

_density = sp.Function("varphi")
_STAR = "∗"  # it stands for the * of a transform while that of a product is replaced
_LONGEST_FRACTION = 10**9  # a rational with more digits is shown as a decimal


def as_written(expr: sp.Basic) -> sp.Basic:
    long = {x: sp.Float(x, 8) for x in expr.atoms(sp.Rational) if max(abs(x.p), x.q) > _LONGEST_FRACTION}
    if isinstance(expr, sp.Rel):
        return expr.func(*map(as_written, expr.args), evaluate=False)
    if isinstance(expr, sp.Tuple):
        return sp.Tuple(*map(as_written, expr))
    # A number next to 1, such as 1 − 1e-200, must not be rounded to it.
    short = shortened(
        with_transforms(expr).xreplace(
            {x: value for x, value in long.items() if abs(x - round(x)) > 1e-7 or abs(x) < 1 / 2 or x.is_Integer}
        )
    )
    return short.replace(lambda part: part.is_Mul, _with_complements).replace(
        lambda part: part.is_Mul and part.has(sp.exp) and sp.S(part.as_powers_dict()[sp.pi]).is_negative,
        _with_densities,
    )


def _with_complements(product: sp.Expr) -> sp.Expr:
    """(1 − f)/(1 − z) for (f − 1)/(z − 1), wherever the signs cancel."""
    powers = [(each, *each.as_base_exp()) for each in product.args]
    turned = [
        (each, base, power)
        for each, base, power in powers
        if base.is_Add and base.args[0] == -1 and len(base.args) == 2 and power.is_Integer
    ]
    odd = sorted((each for each in turned if each[2].is_odd), key=lambda each: bool(each[2] > 0))
    changes = {each: (-base) ** power for each, base, power in turned if len(odd) % 2 == 0 or each != odd[-1][0]}
    return sp.Mul(*(changes.get(each, each) for each in product.args)) if changes else product


def _with_densities(product: sp.Expr) -> sp.Expr:
    """Only if that takes π away."""

    def as_density(exponent: sp.Expr) -> sp.Expr:
        squares = [each.as_base_exp() for each in sp.Mul.make_args(sp.factor_terms(-2 * exponent))]
        if all(power.is_even or (base.is_Rational and sp.sqrt(base).is_Rational) for base, power in squares):
            return sp.sqrt(2 * sp.pi) * _density(sp.Mul(*(base ** (power / 2) for base, power in squares)))
        return sp.exp(exponent)

    changed = product.replace(sp.exp, as_density)
    return next((form for form in (changed, sp.factor_terms(changed)) if not form.has(sp.pi)), product)


def is_taken_away(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)


def ordered_terms(total: sp.Expr, notation: Notation) -> list[sp.Expr]:
    """Added terms first. Among equals, a leading 1, then the shorter, then in the order of the notation."""
    terms = list(total.args) if order_for(total) else total.as_ordered_terms()
    places = {symbol: place for place, symbol in enumerate(notation)}
    if total.has(sp.Order) or len(terms) > 8:
        return terms

    def rank(term: sp.Expr) -> tuple[bool, bool, int, int]:
        size = -term if is_taken_away(term) else term
        place = min((places.get(symbol, len(places)) for symbol in term.free_symbols), default=0)
        return is_taken_away(term), term.is_Number and term != 1, sp.count_ops(size) + (term != 1), place

    return sorted(terms, key=rank)


class Written(Printer):
    """What the printers for LaTeX, MathML and plain text share."""

    def __init__(self, notation: Notation) -> None:
        super().__init__()
        self.notation = notation

    def doprint(self, expr: sp.Basic) -> str:
        self._settings["order"] = order_for(expr)
        return super().doprint(expr)

    def _as_ordered_terms(self, expr: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        return ordered_terms(expr, self.notation)


class _Latex(Written, LatexPrinter):
    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        if symbol in self.notation:
            form = self.notation[symbol]
            return f"{{{form}}}" if "^" in form else form
        # A name of several words would otherwise be set as a product with subscripts; an odd one could be markup.
        is_text = is_wordy(symbol.name) and not is_hatted(symbol.name)
        return latex_text(symbol.name) if is_text else super()._print_Symbol(symbol, style)

    def _print_Heaviside(self, step: sp.Heaviside, exp: str | None = None) -> str:
        return self._print_Function(sp.Function("H")(step.args[0]), exp)


def latex(expr: sp.Basic, notation: Notation) -> str:
    return _Latex(notation).doprint(
        as_written(expr).replace(
            lambda part: isinstance(part, AppliedUndef) and is_wordy(part.name),
            lambda call: sp.Function(re.sub(r"[^\w ]", " ", call.name))(*call.args),
        )
    )


def is_hatted(name: str) -> bool:
    return bool(re.fullmatch("[A-Za-z]hat", name))


class _Plain(Written, StrPrinter):
    def _name(self, name: str) -> str:
        if is_wordy(name):
            return name
        letter, _, indices = split_super_sub(name)
        return greek_unicode.get({"varphi": "phi", "lambda": "lamda"}.get(letter, letter), letter) + "".join(
            map(lowered, indices)
        )

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return as_unicode(self.notation[symbol]) if symbol in self.notation else self._name(symbol.name)

    def _print_Function(self, call: sp.Function) -> str:
        name = "Gamma" if isinstance(call, sp.gamma) else call.func.__name__
        return f"{self._name(name)}({self.stringify(call.args, ', ')})"

    def _print_Starred(self, transform: Starred) -> str:
        letter, place = transform.args
        return f"{self._name(letter.name)}{_STAR}({self._print(place)})"

    def _print_Float(self, number: sp.Float) -> str:
        return f"{float(number):.8g}" if 1e-300 < abs(number) < 1e300 else super()._print_Float(number)

    def _print_Mul(self, product: sp.Mul) -> str:
        return super()._print_Mul(product).replace("*", "·")

    def _print_Pow(self, power: sp.Pow, rational: bool = False) -> str:
        is_open_ended = isinstance(power.base, sp.Integral)
        base = self.parenthesize(power.base, PRECEDENCE["Atom" if is_open_ended else "Pow"])
        if power.exp.is_Rational and power.exp < 0:
            return f"1/{self.parenthesize(1 / power, PRECEDENCE['Mul'])}"
        return f"√{base}" if power.exp is sp.S.Half else base + raised(self._print(power.exp))

    def _print_Relational(self, relation: sp.Rel) -> str:
        sign = {"==": "=", "<=": "≤", ">=": "≥", "!=": "≠"}.get(relation.rel_op, relation.rel_op)
        return f"{self._print(relation.lhs)} {sign} {self._print(relation.rhs)}"

    def _print_Abs(self, size: sp.Abs) -> str:
        return f"|{self._print(size.args[0])}|"

    def _print_MinMaxBase(self, extreme: sp.Min | sp.Max) -> str:
        return f"{extreme.func.__name__.lower()}({self.stringify(extreme.args, ', ')})"

    def _print_Integral(self, integral: sp.Integral) -> str:
        written = self.parenthesize(integral.function, PRECEDENCE["Add"])
        for variable, *ends in integral.limits:
            span = f"[{self.stringify(ends, ', ')}]" if ends else ""
            written = f"∫{span} {written} d{self._print(variable)}"
        return written

    def _print_Pi(self, _: sp.Expr) -> str:
        return "π"

    def _print_Exp1(self, _: sp.Expr) -> str:
        return "e"

    def _print_Infinity(self, _: sp.Expr) -> str:
        return "∞"


def plain_text(expr: sp.Basic, notation: Notation, width: int = 120) -> str:
    full = re.sub(r"(?<!\de)-", "−", _Plain(notation).doprint(as_written(expr))).replace(_STAR, "*")
    return full if len(full) <= width else full[: width - 1] + "…"
