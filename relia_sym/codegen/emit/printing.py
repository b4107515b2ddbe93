"""Programs as the bodies of Python functions. The same text serves every set of kernels, as `_k`."""

import keyword
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from relia_sym.codegen.program.graph import OPERATORS, Node, call, in_order

_BINDING = {"|": 2, "&": 3, "+": 4, "-": 4, "*": 5, "/": 5}  # comparisons bind at 1
_UNARY, _ATOM = 6, 7
# Characters. A longer part gets a name: shorter lines against more of them.
_INLINE_WIDTH = 44
# Up to this many arrays fit the cache, and deleting them would only clutter the code.
_FEW_TEMPORARIES = 24


def python_names(names: Sequence[str]) -> list[str]:
    """Distinct identifiers for any names. Generated code keeps names that start with an underscore to itself."""
    chosen: list[str] = []
    for name in names:
        clean = "".join(c if f"a{c}".isidentifier() else "_" for c in unicodedata.normalize("NFKC", name)).lstrip("_")
        if not clean.isidentifier():
            clean = f"x{clean}"
        while keyword.iskeyword(clean) or clean in chosen:
            clean += "_"
        chosen.append(clean)
    return chosen


def _printable(roots: Sequence[Node], *, exact: bool) -> list[Node]:
    """The graph with the stabiliser's markers turned into plain operations."""
    plain: dict[Node, Node] = {}
    for node in in_order(roots, tails=False):
        if node.op == "truncated":
            plain[node] = plain[node.args[0]]
            continue
        args = [plain[arg] for arg in node.args]
        if node.op == "region" and not exact:
            plain[node] = call("where", call("<", *args[:2]), *args[2:])
        else:
            plain[node] = call(node.op, *args) if args else node
    return [plain[root] for root in roots]


def _leaf(node: Node, names: Sequence[str]) -> tuple[str, int]:
    if not node.is_number:
        return names[node.value] if node.op == "argument" else node.value, _ATOM
    text = (
        repr(node.value)
        if math.isfinite(node.value)
        else repr(node.value).replace("inf", "_k.inf").replace("nan", "_k.nan")
    )
    return text, _UNARY if text.startswith("-") else _ATOM


def _operation(op: str, args: list[tuple[str, int]]) -> tuple[str, int]:
    def operand(index: int, least: int) -> str:
        text, binding = args[index]
        return text if binding >= least else f"({text})"

    if op == "neg":
        return f"-{operand(0, _ATOM)}", _UNARY
    if op in OPERATORS:
        binding = _BINDING.get(op, 1)
        # Brackets on the right are kept even at equal strength: rounding does not associate.
        return f"{operand(0, max(binding, 2))} {op} {operand(1, binding + 1)}", binding
    return f"_k.{op}({', '.join(text for text, _ in args)})", _ATOM


def body(roots: Sequence[Node], names: Sequence[str], *, exact: bool = False, compiled: bool = False) -> list[str]:
    """Statements that compute the roots and return them."""
    roots = _printable(roots, exact=exact)
    order = in_order(roots)
    uses = Counter([arg for node in order for arg in node.args] + list(roots))
    texts: dict[Node, tuple[str, int]] = {}
    lines: list[str] = []
    for node in order:
        text, binding = _operation(node.op, [texts[arg] for arg in node.args]) if node.args else _leaf(node, names)
        is_long = len(text) > _INLINE_WIDTH and roots != [node]
        if is_long or (node.args and uses[node] > 1):
            lines.append(f"_t{len(lines)} = {text}")
            text, binding = f"_t{len(lines) - 1}", _ATOM
        texts[node] = text, binding
    lines.append("return " + ", ".join(texts[root][0] for root in roots))
    return lines if exact or compiled or len(lines) <= _FEW_TEMPORARIES else _with_early_release(lines)


def _with_early_release(lines: list[str]) -> list[str]:
    """Delete dead temporaries as the code goes, so that NumPy reuses their memory while it is in the cache."""
    last_use = {name: index for index, line in enumerate(lines) for name in re.findall(r"\b_t\d+\b", line)}
    dying: dict[int, list[str]] = {}
    for name, index in last_use.items():
        dying.setdefault(index, []).append(name)
    result, dead = [], []
    for index, line in enumerate(lines[:-1]):
        result.append(line)
        dead += dying.get(index, [])
        if len(dead) >= 8:
            result.append(f"del {', '.join(dead)}")
            dead = []
    return [*result, lines[-1]]
