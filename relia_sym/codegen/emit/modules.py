"""The text of generated modules, for the NumPy and the Numba back end."""

import math
import re
import textwrap
from collections.abc import Sequence
from functools import reduce

import sympy as sp

from relia_sym.codegen.emit.printing import body, python_names
from relia_sym.codegen.program.functions import FUNCTIONS
from relia_sym.codegen.program.graph import Node, call, in_order, leaf, operation_count
from relia_sym.codegen.program.program import Form, Program
from relia_sym.internals import internals
from relia_sym.symbolic.display import text

_SHORT = 4  # operations
_TIERS = """\
# The functions above are the public ones. Below are the tiers of each, in the order in which they are tried:
# `fast` and `careful` run in doubles, and give a value and whether its guard holds; `typed` and `rewritten` run in
# interval arithmetic, for the points that are left. A formula that needs no guard has only a `value`."""
_COMPILED = "# Each loop below is compiled from the NumPy module's code when it is first called."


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
        elif node.op in FUNCTIONS and FUNCTIONS[node.op].absorbs_nan:
            carried[node] = frozenset()
        else:
            own = [node] if node.op == "argument" else []
            carried[node] = frozenset(own).union(
                *[carried.get(arg, ()) for arg in node.args[: 1 if node.op == "truncated" else None]]
            )
    tests = [call("!=", argument, argument) for argument in arguments if argument not in carried[value]]
    return call("where", reduce(lambda a, b: call("|", a, b), tests), math.nan, value) if tests else value


def _public(program: Program, delegate: str, options: str = "") -> list[str]:
    formula, names = program.formula, _names(program)
    domain = [
        f"{name} {'whole and ' * bool(arg.is_integer)}in [{low:.15g}, {high:.15g}]"
        for name, (arg, (low, high)) in zip(names, internals(formula).domain.items(), strict=True)
    ]
    domain += [f"where {text(internals(formula).where, 300)}"] * (internals(formula).where is not sp.true)
    facts = [
        *([f"Source: {formula.source}"] if formula.source else []),
        f"Formula: {text(formula.expr, 1500)}",
        f"Domain: {', '.join(domain) or 'no arguments'}",
        f"Operations: {operation_count(program.fast.value)}",
        *(["Points that fail its guard are recomputed more carefully."] if program.fast.guard else []),
    ]
    statements = docstring([formula.description.strip() or f"Evaluate {formula.name}.", "\n".join(facts)])
    statements.append(f"return {delegate}{', '.join(names)}{options})")
    return function(formula.name, [f"{name}: _ArrayLike" for name in names], "_Result", statements)


def _in_doubles(program: Program, tier: str, form: Form, *, keeps_nan: bool = True) -> list[str]:
    names = _names(program)
    value = _nan_preserving(form.value, _arguments(program)) if keeps_nan else form.value
    statements = body([value], names, guard=form.guard)
    return function(f"_{program.formula.name}_{tier}", [f"{name}: _Any" for name in names], "_Any", statements)


def _numpy_parts(program: Program) -> list[list[str]]:
    name, names = program.formula.name, _names(program)
    if program.fast.guard is None:
        options = ", short=True" if operation_count(program.fast.value) <= _SHORT else ""
        public = _public(program, f"_evaluate(_{name}_value{', ' if names else ''}", options)
        return [public, _in_doubles(program, "value", program.fast)]
    tiers = {"fast": _in_doubles(program, "fast", program.fast)}
    if program.careful:
        tiers["careful"] = _in_doubles(program, "careful", program.careful)
    for tier, root in (("rewritten", program.rewritten), ("typed", program.typed)):
        if root:
            parameters = [f"{parameter}: _Any" for parameter in ["_k", *names]]
            tiers[tier] = function(f"_{name}_{tier}", parameters, "_Any", body([root], names, exact=True))
    if program.admits:
        tiers["admits"] = _in_doubles(program, "admits", Form(program.admits), keeps_nan=False)
    joined = [f"_{name}_guarded = _Guarded(", *[f"    {tier}=_{name}_{tier}," for tier in tiers], ")"]
    return [_public(program, f"_{name}_guarded("), *tiers.values(), joined]


def _jointly(programs: Sequence[Program]) -> list[str]:
    """The fast forms of programs with the same arguments, as one function."""
    names, roots = _names(programs[0]), []
    for program in programs:
        value = _nan_preserving(program.fast.value, _arguments(program))
        roots.append(call("where", program.fast.guard, value, math.nan) if program.fast.guard else value)
    statements = ['"""Every output, with shared work done once. An output is NaN where it fails its guard."""']
    return function("_jointly", [f"{name}: _Any" for name in names], "_Any", statements + body(roots, names))


def _twin(program: Program) -> str:
    return f"_{program.formula.name}_{'guarded' if program.fast.guard else 'value'}"


def _compiled_parts(program: Program) -> list[list[str]]:
    name, runner = program.formula.name, "_Tiered" if program.fast.guard else "_Plain"
    return [_public(program, f"_{name}_run("), [f"_{name}_run = {runner}({_twin(program)})"]]


def module_text(module: str, title: str, programs: Sequence[Program], *, compiled: bool, jointly: bool = False) -> str:
    each = [(_compiled_parts if compiled else _numpy_parts)(program) for program in programs]
    private = [_jointly(programs)] if jointly and len(programs) > 1 else []
    private += [part for _, *own in each for part in own]
    parts = [own[0] for own in each] + [[_COMPILED if compiled else _TIERS]] * bool(private) + private
    up, guards = ".." if compiled else ".", [program.fast.guard is not None for program in programs]
    imports = [
        (True, "from __future__ import annotations as _annotations\n"),  # or help() spells out all of ArrayLike
        (not compiled, "from typing import Any as _Any\n"),
        (not compiled and (jointly or any(map(_uses_kernels, programs))), "from . import _kernels as _k"),
        (any(program.formula.args for program in programs), f"from {up}_arrays import ArrayLike as _ArrayLike"),
        (True, f"from {up}_arrays import Result as _Result"),
        (not compiled and not all(guards), "from ._arrays import evaluate as _evaluate"),
        (not compiled and any(guards), "from ._rescue import Guarded as _Guarded"),
        (
            compiled,
            "\n".join([f"from ..{module} import (", *[f"    {name}," for name in sorted(map(_twin, programs))], ")"]),
        ),
        (compiled and not all(guards), "from ._loops import Plain as _Plain"),
        (compiled and any(guards), "from ._tiers import Tiered as _Tiered"),
    ]
    head = docstring([title.strip() or module]) + (
        [""] + [line for wanted, line in imports if wanted] if programs else []
    )
    return "\n".join(head) + "\n" + "".join("\n\n" + "\n".join(part) + "\n" for part in parts)


def _uses_kernels(program: Program) -> bool:
    forms = [_in_doubles(program, "", form) for form in (program.fast, program.careful) if form]
    return any(re.search(r"\b_k\.", line) for lines in forms for line in lines)
