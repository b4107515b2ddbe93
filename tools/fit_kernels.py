"""Fit the compiled kernels' polynomials with mpmath, and write them into the runtime.

Run it in the project's environment, then run `relia-sym generate`.
"""

from collections.abc import Callable
from pathlib import Path

import mpmath as mp

TARGET = Path(__file__).resolve().parent.parent / "relia_sym/codegen/runtime/compiled/_coefficients.py"


def scaled_tail(t: mp.mpf) -> mp.mpf:
    x = 4 * (1 + t) / (1 - t)
    return mp.ncdf(-x) * mp.exp(x * x / 2) * (x + 4)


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


def module_text() -> str:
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
            ("TAIL", "Phi(-x) exp(x**2/2) (x + 4) in (x - 4)/(x + 4)", scaled_tail, (-1, 1), 24),
        ]
        lines = ['"""Written by tools/fit_kernels.py. Polynomials have their lowest order first."""', ""]
        for name, meaning, function, interval, terms in fits:
            # chebyfit also samples the ends, where these quotients are 0/0.
            coefficients = mp.chebyfit(lambda x, f=function: f(x * (1 - mp.mpf(1e-25)) + 1e-28), interval, terms)
            error = 0
            for share in mp.linspace(1e-9, 1 - 1e-9, 400):
                x = interval[0] + share * (interval[1] - interval[0])
                error = max(error, abs(mp.polyval(coefficients, x) / function(x) - 1))
            lines += [f"# {meaning}, on {list(interval)}: relative error {float(error):.0e}", f"{name} = ("]
            lines += [f"    {float(coefficient)!r}," for coefficient in reversed(coefficients)] + [")"]
        lines += [
            f"LN2 = {tuple(pieces(mp.log(2), 32, 2))}",
            f"HALF_PI = {tuple(pieces(mp.pi / 2, 32, 3))}",
        ]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    TARGET.write_text(module_text(), encoding="utf-8")
