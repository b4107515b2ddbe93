"""The text of generated modules, for the NumPy and the Numba back end."""

import math
import textwrap
from collections.abc import Sequence
from functools import reduce

from relia_sym.codegen.emit.printing import body, python_names
from relia_sym.codegen.program.error_bound import ErrorBound
from relia_sym.codegen.program.graph import ARITHMETIC, Node, call, in_order, leaf, operation_count
from relia_sym.codegen.program.program import Program
from relia_sym.codegen.runtime._rescue import PROMISE, SMALLEST, UNIT
from relia_sym.internals import internals
from relia_sym.symbolic.display import text

_SHORT = 4  # operations
# The compiled kernels reduce an angle exactly up to here. A wider range would slow every point.
_TRIGONOMETRIC_RANGE = 2.0**20
# A NaN need not come through these: 1**NaN is 1, and hypot(inf, NaN) is inf.
_SWALLOWING_NAN = {"power", "hypot", "gammainc", "gammaincc"}


def docstring(paragraphs: Sequence[str], indent: str = "") -> list[str]:
    """Any text as a docstring that reads back as that text."""
    lines: list[str] = []
    for paragraph in filter(None, paragraphs):
        for line in paragraph.split("\n"):
            lines += textwrap.wrap(line, 104, replace_whitespace=False, break_long_words=False) or [""]
        lines.append("")
    escaped = [
        "".join("\\" + c if c in '\\"' else c if c.isprintable() else ascii(c)[1:-1] for c in line)
        for line in lines[:-1]
    ]
    if len(escaped) <= 1:
        return [f'{indent}"""{"".join(escaped)}"""']
    return [f'{indent}"""{escaped[0]}', *[indent + line if line else "" for line in escaped[1:]], f'{indent}"""']


def function(name: str, parameters: Sequence[str], returns: str, statements: Sequence[str]) -> list[str]:
    head = [f"def {name}({', '.join(parameters)}) -> {returns}:"]
    if len(head[0]) > 120:
        head = [f"def {name}(", *[f"    {parameter}," for parameter in parameters], f") -> {returns}:"]
    return [*head, *[f"    {line}" if line else "" for line in statements]]


def _names(program: Program) -> list[str]:
    return python_names([symbol.name for symbol in program.formula.args])


def _arguments(program: Program) -> list[Node]:
    return [leaf("argument", index) for index in range(len(program.formula.args))]


def _nan_preserving(value: Node, arguments: Sequence[Node]) -> Node:
    """NaN in gives NaN out, also for an argument that is ignored, only compared, or in one branch alone."""
    carried: dict[Node, frozenset[Node]] = {}
    for node in in_order([value], tails=False):
        if node.op in ("where", "region"):
            carried[node] = carried[node.args[-2]] & carried[node.args[-1]]
            if node.op == "region":  # a NaN feature selects the second form
                carried[node] |= carried[node.args[0]] & carried[node.args[-1]]
        elif node.op in _SWALLOWING_NAN:
            carried[node] = frozenset()
        else:
            own = [node] if node.op == "argument" else []
            carried[node] = frozenset(own).union(
                *[carried.get(arg, ()) for arg in node.args[: 1 if node.op == "truncated" else None]]
            )
    tests = [call("!=", argument, argument) for argument in arguments if argument not in carried[value]]
    return call("where", reduce(lambda a, b: call("|", a, b), tests), math.nan, value) if tests else value


def _screened(program: Program) -> Node:
    """NaN wherever the running bound is not plainly within the promise, for the NumPy twin to look at."""
    value = program.value
    if program.exact is not None:
        size, error = abs(value), UNIT * ErrorBound()(value)
        within = call("&", call("<=", error, PROMISE * size), call("<", error, math.inf))
        value = call("where", call("|", within, call("<", size + error, SMALLEST)), value, math.nan)
    return _nan_preserving(value, _arguments(program))


def _deferring(value: Node) -> Node:
    """NaN wherever a compiled kernel is outside its range, for the NumPy twin to redo."""
    tests = []
    for node in in_order([value], tails=False):
        if node.op in ("sin", "cos", "tan"):
            tests.append(call("<", _TRIGONOMETRIC_RANGE, abs(node.args[0])))
        elif node.op == "power":
            base, exponent = node.args
            spoilt = (base + exponent) - (base + exponent)  # NaN unless both are finite
            tests += [call("!=", spoilt, 0)] + ([] if base.is_number and base.value > 0 else [call("<", base, 0)])
    tests = list(dict.fromkeys(tests))
    return call("where", reduce(lambda a, b: call("|", a, b), tests), math.nan, value) if tests else value


def _public(program: Program, delegate: str, options: str = "") -> list[str]:
    formula, names = program.formula, _names(program)
    domain = [
        f"{name} in [{low:.15g}, {high:.15g}]"
        for name, (low, high) in zip(names, internals(formula).domain.values(), strict=True)
    ]
    facts = [
        *([f"Source: {formula.source}"] if formula.source else []),
        f"Formula: {text(formula.expr, 1500)}",
        f"Domain: {', '.join(domain) or 'no arguments'}",
        f"Operations: {operation_count(program.value)}",
        *(["Points that fail the running error bound are recomputed with mpmath."] if program.exact else []),
    ]
    statements = docstring([formula.description.strip() or f"Evaluate {formula.name}.", "\n".join(facts)])
    statements.append(f"return {delegate}{', '.join(names)}{options})")
    return function(formula.name, [f"{name}: _ArrayLike" for name in names], "_Result", statements)


def _numpy_parts(program: Program) -> list[list[str]]:
    name, names = program.formula.name, _names(program)
    typed = [f"{argument}: _Any" for argument in names]
    result = _nan_preserving(program.value, _arguments(program))
    if program.exact is None:
        value = function(f"_{name}_value", typed, "_Any", body([result], names))
        options = ", short=True" if operation_count(result) <= _SHORT else ""
        return [_public(program, f"_evaluate(_{name}_value{', ' if names else ''}", options), value]
    return [
        _public(program, f"_{name}_guarded("),
        function(f"_{name}_bounded", typed, "_Any", body([result, ErrorBound()(program.value)], names)),
        function(f"_{name}_exact", ["_k: _Any", *typed], "_Any", body([program.exact], names, exact=True)),
        [f"_{name}_guarded = _Guarded(_{name}_bounded, _{name}_exact)"],
    ]


def _compiled_parts(program: Program) -> list[list[str]]:
    name, names = program.formula.name, _names(program)
    screened = _screened(program)
    value = _deferring(screened)
    defers = value is not screened or program.exact is not None
    loop = [
        *(["_left = 0"] if defers else []),
        "for _i in _range(_out.size):",
        f"    _out[_i] = _{name}_value({', '.join(f'{argument}[_i]' for argument in names)})",
        *(["    _left += _out[_i] != _out[_i]", "return _left"] if defers else ["return 0"]),
    ]
    return [
        _public(program, f"_{name}_run("),
        [
            "@_k.inline",
            *function(f"_{name}_value", [f"{x}: _Any" for x in names], "_Any", body([value], names, compiled=True)),
        ],
        function(f"_{name}_loop", [f"{x}: _Any" for x in ["_out", *names]], "_Any", loop),
        [f"_{name}_run = _Loop(_{name}_loop{f', _twin.{name}' if defers else ''})"],
    ]


def definitions(programs: Sequence[Program], *, compiled: bool) -> str:
    parts = [part for program in programs for part in (_compiled_parts if compiled else _numpy_parts)(program)]
    return "".join("\n\n" + "\n".join(part) + "\n" for part in parts)


def module_text(module: str, title: str, programs: Sequence[Program], *, compiled: bool) -> str:
    code = definitions(programs, compiled=compiled)
    up = ".." if compiled else "."
    plain = any(program.exact is None for program in programs)
    imports = [
        (compiled, "from builtins import range as _range"),
        (True, "from typing import Any as _Any\n"),
        (compiled and "_twin." in code, f"from .. import {module} as _twin"),
        (not compiled and any(_uses_kernels(program) for program in programs), "from . import _kernels as _k"),
        (any(program.formula.args for program in programs), f"from {up}_arrays import ArrayLike as _ArrayLike"),
        (True, f"from {up}_arrays import Result as _Result"),
        (not compiled and plain, "from ._arrays import evaluate as _evaluate"),
        (not compiled and any(program.exact for program in programs), "from ._rescue import Guarded as _Guarded"),
        (compiled, "from . import _kernels as _k\nfrom ._loops import Loop as _Loop"),
    ]
    head = docstring([title.strip() or module]) + (
        [""] + [line for wanted, line in imports if wanted] if programs else []
    )
    return "\n".join(head) + "\n" + code


def _uses_kernels(program: Program) -> bool:
    return any(
        not math.isfinite(node.value)
        if node.is_number
        else node.op not in (*ARITHMETIC, "neg", "argument", "truncated")
        for node in in_order([_screened(program)], tails=False)
    )
