"""Whether each compiled loop is vectorised, read from its machine code, and what compiling it costs."""

import importlib
import re
import time

from benchmarks.timing import header, row
from relia_sym.common.internals import internals
from relia_sym.runtime.compiled.loops import Plain
from relia_sym.runtime.compiled.tiers import Tiered
from relia_sym.symbolic.derivations import registry

_PACKED = re.compile(r"v?(mul|add|sub|div|fn?m(add|sub)\d*)pd\b|\.2d\b")  # x86, or Arm


def run() -> None:
    header("loops", "vectorised", "median compile time, s", "longest, s")
    times, scalar = [], []
    for name in registry.shipped():
        derivation = registry.load(name)
        module = importlib.import_module(f"relia_generated.compiled.{internals(derivation).module}")
        for formula in derivation.formulas:
            # Cached code cannot be inspected.
            guarded, start = getattr(module, f"_{formula}_guarded", None), time.perf_counter()
            runner = (
                Tiered(guarded, cached=False) if guarded else Plain(getattr(module, f"_{formula}_value"), cached=False)
            )
            compiled = runner.loop.function
            times.append(time.perf_counter() - start)
            if not _PACKED.search(compiled.inspect_asm(compiled.signatures[0])):
                scalar.append(f"{name}/{formula}")
    row(len(times), len(times) - len(scalar), sorted(times)[len(times) // 2], max(times))
    if scalar:
        print(f"\nNot vectorised: {', '.join(scalar)}")
