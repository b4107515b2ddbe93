"""Where each kernel of one argument has a real value. Any other has one on the whole line, apart from its poles."""

import math

_REAL: dict[str, tuple[float, float]] = {
    **dict.fromkeys(["sqrt", "log"], (0, math.inf)),
    **dict.fromkeys(["asin", "acos", "atanh", "erfinv"], (-1, 1)),
    "log1p": (-1, math.inf),
    "acosh": (1, math.inf),
    "erfcinv": (0, 2),
    "lambertw": (-1 / math.e, math.inf),
    "lower_lambertw": (-1 / math.e, 0),
}


def real_domain(kernel: str) -> tuple[float, float]:
    return _REAL.get(kernel, (-math.inf, math.inf))
