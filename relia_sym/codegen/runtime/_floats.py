"""The kernels on Python floats, for which NumPy's overhead would be nearly all of a call's time.

Where NumPy gives an infinity or NaN, these may raise one of `OUT_OF_RANGE`. The point is then left to NumPy.
"""

import ast
import inspect
import itertools
import math
import operator
from collections.abc import Callable
from contextlib import suppress
from types import CodeType, FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from . import _combined, _kernels

SCALARS = frozenset([float, int, bool, np.float64, np.float32, np.int64, np.int32, np.bool_])
OUT_OF_RANGE = (ArithmeticError, ValueError)
_LONGEST_INLINED = 10_000  # bytes of code; more would delay the first call noticeably
_IN_MATH = "inf nan sqrt exp expm1 log log1p sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh hypot"


def _over_hypot(top: float, x: float, y: float) -> float:
    if not 1e-150 < (root := math.hypot(x, y)) < 1e150:
        raise OverflowError
    return top / root


_OWN: dict[str, Any] = {
    **{name: getattr(math, name) for name in _IN_MATH.split()},
    "absolute": abs,
    "negation": operator.not_,
    "power": math.pow,
    "floor": lambda x: float(math.floor(x)),
    "where": lambda condition, then, otherwise: then if condition else otherwise,
    "minimum": lambda x, y: x if x < y or x != x else y,
    "maximum": lambda x, y: x if x > y or x != x else y,
    "atan2": lambda y, x: math.atan2(y + 0.0, x),
    "over_hypot": _over_hypot,
    "polynomial": _kernels.polynomial,
    "cluster_series": _kernels.cluster_series,
}
_BOUND = SimpleNamespace(**_OWN)
vars(_BOUND).update(_combined.bound_to(_BOUND))


def _through_numpy(kernel: Callable[..., Any]) -> Callable[..., float]:
    """Wrap a NumPy kernel for floats. Those that are ufuncs come from SciPy, and need no silencing."""
    quiet = kernel if isinstance(kernel, np.ufunc) else np.errstate(all="ignore")(kernel)
    return lambda *args: float(quiet(*args))


class _Inlined(ast.NodeTransformer):
    """A call of a Python function costs as much as five operations, so choices are written out in its place."""

    def __init__(self) -> None:
        self._numbers = itertools.count()

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        return ast.Name(f"_k_{node.attr}", ast.Load())

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        logic = {ast.BitAnd: ast.And(), ast.BitOr: ast.Or()}.get(type(node.op))
        return ast.BoolOp(logic, [node.left, node.right]) if logic else node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        name = getattr(node.func, "attr", "")
        self.generic_visit(node)
        if name == "where":
            return ast.IfExp(*node.args)
        if name in ("minimum", "maximum") and isinstance(bound := node.args[1], ast.Constant):
            own = f"_v{next(self._numbers)}"
            value = ast.NamedExpr(ast.Name(own, ast.Store()), node.args[0])
            is_beyond = ast.Compare(value, [ast.Gt() if name == "minimum" else ast.Lt()], [bound])
            return ast.IfExp(is_beyond, bound, ast.Name(own, ast.Load()))
        return node


def on_floats(form: Callable[..., Any]) -> Callable[..., Any]:
    """A generated form's own code, on these kernels."""
    if "on_floats" not in vars(form):
        names, code = set(form.__code__.co_names) - {"_k"}, form.__code__
        for name in names - vars(_BOUND).keys():
            setattr(_BOUND, name, _through_numpy(getattr(_kernels, name)))
        space = {"_k": _BOUND} | {f"_k_{name}": getattr(_BOUND, name) for name in names}
        with suppress(OSError, SyntaxError, RecursionError, IndexError):
            code = _inlined(code) if len(code.co_code) < _LONGEST_INLINED else code
        vars(form)["on_floats"] = FunctionType(code, space)
    return vars(form)["on_floats"]


def _inlined(code: CodeType) -> CodeType:
    """Recompile a form with its choices written out. It is left alone if its source is missing or has changed."""

    def compiled(tree: ast.AST) -> CodeType:
        module = compile(ast.fix_missing_locations(tree), code.co_filename, "exec")  # type: ignore[call-overload]
        return [each for each in module.co_consts if isinstance(each, CodeType)][-1]

    tree = ast.parse(f"import _k\n{inspect.getsource(code)}")  # calls on an import compile to other bytecode
    again = compiled(tree)
    is_same = (again.co_code, again.co_names, again.co_consts) == (code.co_code, code.co_names, code.co_consts)
    return compiled(_Inlined().visit(tree)) if is_same else code
