"""Fit the kernels' polynomials with mpmath, and write them into the runtime.

Run it in the project's environment, then run `relia-sym generate`.
"""

from collections.abc import Callable
from pathlib import Path

import mpmath as mp

from relia_sym.symbolic.polynomials import HIGHEST_FIRST

RUNTIME = Path(__file__).resolve().parent.parent / "relia_sym/runtime"
HEADING = '"""Written by tools/fit_kernels.py. Polynomials have their lowest order first."""'


def scaled_tail(degree: int) -> tuple[list[mp.mpf], list[mp.mpf], mp.mpf]:
    """Phi(-x) exp(x**2/2) for x >= 0 as a ratio of polynomials, and its relative error.

    By least squares, each round weighted with the last one's denominator.
    """
    points = [4 * mp.tan(mp.pi * k / 400) ** 2 for k in range(200)]
    values = [mp.ncdf(-x) * mp.exp(x * x / 2) for x in points]
    powers = mp.matrix([[x**k for k in range(degree + 2)] for x in points])
    below = [(1 + x / 3) ** (degree + 1) for x in points]
    for _ in range(5):
        rows, sides = mp.matrix(len(points), 2 * degree + 1), mp.matrix(len(points), 1)
        for i, (y, weight) in enumerate(zip(values, below, strict=True)):
            rows[i, :degree], rows[i, degree:] = powers[i, 1:-1] / (y * weight), -powers[i, 1:] / weight
            sides[i] = (1 - 0.5 / y) / weight
        solution = list(mp.lu_solve(rows.T * rows, rows.T * sides))
        top, bottom = [mp.mpf(0.5), *solution[:degree]], [mp.mpf(1), *solution[degree:]]
        below = list(powers * mp.matrix(bottom))
    above = powers * mp.matrix([*top, 0])
    return top, bottom, max(abs(p / q / y - 1) for p, q, y in zip(above, below, values, strict=True))


def in_square(function: Callable[[mp.mpf], mp.mpf]) -> Callable[[mp.mpf], mp.mpf]:
    return lambda square: function(mp.sqrt(square))


def pieces(number: mp.mpf, bits: int, count: int) -> list[float]:
    """Doubles that add up to `number`. All but the last are short, so that their small multiples are exact."""
    parts = []
    for _ in range(count - 1):
        with mp.workprec(bits):
            parts.append(+number)
        number -= parts[-1]
    return [float(part) for part in (*parts, number)]


def in_doubles() -> str:
    with mp.workdps(60):
        fits = [
            ("EXP", "(expm1(r) - r)/r**2", lambda r: (mp.expm1(r) - r) / r**2, (-0.3467, 0.3466), 11),
            (
                "LOG",
                "(2 atanh(s) - 2s)/s**3 in s**2",
                in_square(lambda s: 2 * (mp.atanh(s) - s) / s**3),
                (0, 0.0295),
                8,
            ),
            ("SIN", "(sin(r) - r)/r**3 in r**2", in_square(lambda r: (mp.sin(r) - r) / r**3), (0, 0.62), 7),
            ("COS", "(cos(r) - 1)/r**2 in r**2", in_square(lambda r: (mp.cos(r) - 1) / r**2), (0, 0.62), 7),
            ("ERF", "erf(x)/x in x**2", in_square(lambda x: mp.erf(x) / x), (0, 1), 13),
        ]
        lines = [HEADING, ""]
        for name, meaning, function, interval, terms in fits:
            # chebyfit also samples the ends, where these quotients are 0/0.
            coefficients = mp.chebyfit(
                lambda x, f=function: f(x * (1 - mp.mpf(1e-25)) + 1e-28), interval, terms, **HIGHEST_FIRST
            )
            error = 0
            for share in mp.linspace(1e-9, 1 - 1e-9, 400):
                x = interval[0] + share * (interval[1] - interval[0])
                error = max(error, abs(mp.polyval(coefficients, x, **HIGHEST_FIRST) / function(x) - 1))
            lines += [f"# {meaning}, on {list(interval)}: relative error {float(error):.0e}", f"{name} = ("]
            lines += [f"    {float(coefficient)!r}," for coefficient in reversed(coefficients)] + [")"]
        with mp.workdps(150):
            *parts, error = scaled_tail(9)
        lines.append(f"# Phi(-x) exp(x**2/2) is their ratio, for x >= 0: relative error {float(error):.0e}")
        for name, coefficients in zip(("TAIL_TOP", "TAIL_BOTTOM"), parts, strict=True):
            lines += [f"{name} = (", *[f"    {float(coefficient)!r}," for coefficient in coefficients], ")"]
        lines += [
            f"LN2 = {tuple(pieces(mp.log(2), 32, 2))}",
            f"HALF_PI = {tuple(pieces(mp.pi / 2, 32, 3))}",
        ]
    return "\n".join(lines) + "\n"


def scaled_erfc(t: mp.mpf) -> mp.mpf:
    if t == 1:
        return 1 / mp.sqrt(mp.pi)
    x = 4 * (1 + t) / (1 - t)
    return mp.erfc(x) * mp.exp(x * x) * (x + 4)


def in_pairs() -> str:
    with mp.workdps(90):
        constants = {name: +getattr(mp, name) for name in ("pi", "e", "euler", "catalan", "phi")}
        constants |= {"root_half": mp.sqrt(0.5), "two_over_root_pi": 2 / mp.sqrt(mp.pi)}
        constants |= {"log_root_two_pi": mp.log(2 * mp.pi) / 2}
        lines = [HEADING, "", "from fractions import Fraction", ""]
        fitted = mp.chebyfit(scaled_erfc, (-1, 1), 46, **HIGHEST_FIRST)[::-1]
        lines += ["# erfcx(x) (x + 4) in (x - 4)/(x + 4)", "ERFCX = ("]
        lines += [*[f"    {tuple(pieces(each, 53, 2))}," for each in fitted], ")"]
        lines += [f"LN2 = {tuple(pieces(mp.log(2), 53, 2))}", f"HALF_PI = {tuple(pieces(mp.pi / 2, 53, 3))}"]
        lines += ["CONSTANTS = {"]
        lines += [f'    "{name}": Fraction("{mp.nstr(value, 40)}"),' for name, value in constants.items()] + ["}"]
    return "\n".join(lines) + "\n"


MODULES = {RUNTIME / "compiled/coefficients.py": in_doubles, RUNTIME / "double_double/tables.py": in_pairs}

if __name__ == "__main__":
    for path, text in MODULES.items():
        path.write_text(text(), encoding="utf-8")
