"""The code that unpacks a call's arguments and arranges its results.

It is written out for each function, since walking their layouts would take longer than the formula does.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from relia_sym.lambdified import containers
from relia_sym.lambdified.evaluation import Evaluation
from relia_sym.lambdified.request import Elements, Grid, Layout, Reduced, Request, Truth
from relia_sym.runtime.doubles.on_floats import SCALARS

_SOURCE = """
def lambdified({parameters}):
{unpacking}
    _route = _by_types(({types}))
    if _route:
        _values = _route({flat})
    elif _are_plain(({types})):
        _values = _first_call({flat})
    else:
        _values = _in_containers({flat})
    return {result}
"""


def entry_of(request: Request, names: Sequence[str], evaluation: Evaluation) -> Callable[..., Any]:
    """The names are identifiers, and so the only text of the user's that the code holds."""
    count, flat = len(request.formulas), [f"_x{k}" for k in range(len(request.symbols))]
    constants: list[Any] = []

    def in_containers(*args: Any) -> Any:
        values = containers.applied(evaluation, count, args)
        return values[0] if count == 1 else values

    def constant(value: Any) -> str:
        constants.append(value)
        return f"_constants[{len(constants) - 1}]"

    unpacking: list[str] = []
    moving: list[tuple[Elements, str]] = []  # arrays with an index among the arguments, which must be unpacked first
    for name, layout in zip(names, request.inputs, strict=True):
        if isinstance(layout, int):
            flat[layout] = name
        else:
            unpacking += _unpacking(name, layout, constant, moving)
    for layout, name in moving:
        for place, index in zip(layout.places, layout.indices, strict=True):
            texts = [_index_text(each, request.places, flat) for each in index]
            unpacking.append(f"_x{place} = _picked({name}, {constant(layout)}, {', '.join(texts)})")
    for place, flag in request.nan_flags.items():
        unpacking.append(f"{flat[place]}, _x{flag} = _without_nan({flat[place]})")
    result = _arranging(request.outputs, count, constant, set())
    source = _SOURCE.format(
        parameters=", ".join(names),
        unpacking="\n".join(f"    {line}" for line in unpacking),
        types="".join(f"_type({name}), " for name in flat),
        flat=", ".join(flat),
        result=f"bool({result})" if isinstance(request.outputs, Truth) and not names else result,
    )
    space = {"_type": type, "_are_plain": (SCALARS | {np.ndarray, list}).issuperset, "_in_containers": in_containers}
    space |= {"_constants": constants, "_members": _members, "_elements": _elements, "_stacked": _stacked}
    space |= {"_add": np.add, "_picked": _picked, "_without_nan": _without_nan, "_amin": np.amin, "_amax": np.amax}

    def follow() -> None:
        space.update(_by_types=evaluation.runner.by_types.get, _first_call=evaluation.runner.first_call)

    evaluation.on_change = follow
    follow()
    exec(source, space)
    return space["lambdified"]  # type: ignore[return-value]


def _unpacking(name: str, layout: Layout, constant: Callable[[Any], str], moving: list[Any]) -> Iterator[str]:
    if isinstance(layout, Elements):
        if all(isinstance(each, int) for index in layout.indices for each in index):
            yield f"[{', '.join(f'_x{place}' for place in layout.places)}] = _elements({name}, {constant(layout)})"
        else:
            moving.append((layout, name))
        return
    own = [f"_x{part}" if isinstance(part, int) else f"_of_{name}_{k}" for k, part in enumerate(layout)]
    yield f"[{', '.join(own)}] = _members({name}, {len(own)})"
    for part_name, part in zip(own, layout, strict=True):
        yield from () if isinstance(part, int) else _unpacking(part_name, part, constant, moving)


def _members(values: Any, count: int) -> Any:
    if type(values) is np.ndarray and values.shape == (count,):
        return values.tolist()
    if not hasattr(values, "__len__") or getattr(values, "ndim", 1) == 0 or len(values) != count:
        raise TypeError(f"an argument must be a sequence of {count} values")
    return values


def _index_text(index: Any, places: dict[Any, int], flat: list[str]) -> str:
    if isinstance(index, int):
        return str(index)
    offset, symbol = index.as_coeff_Add()
    return f"_add({flat[places[symbol]]}, {float(offset)})"


@np.errstate(invalid="ignore")
def _picked(given: Any, layout: Elements, *index: Any) -> Any:
    """The elements at indices that may be arrays, as of the group that each observation is in."""
    zero = sum(each * 0 for each in index)  # adding it aligns labelled indices, and gives the elements their labels
    places = [np.ma.filled(np.asanyarray(zero + each, float), np.nan) for each in index]
    if not all(np.all((each == np.floor(each)) & (abs(each) < 2**53)) for each in places):
        raise TypeError(f"the indices of {layout.name} must be whole numbers")
    return zero + _elements(given, replace(layout, indices=(tuple(each.astype(np.int64) for each in places),)))[0]


@np.errstate(divide="ignore")
def _without_nan(x: Any) -> tuple[Any, Any]:
    """x with 1 for NaN, and where that is. Ufuncs alone keep the labels of any kind of array."""
    is_nan = np.isnan(x)
    return np.fmin(x, np.divide(1.0, is_nan)), is_nan


def _elements(given: Any, layout: Elements) -> list[Any]:
    array = np.asanyarray(given)
    if layout.shape and array.shape[:2] != layout.shape:
        if 1 not in layout.shape or array.shape[:1] != (max(layout.shape),):
            raise TypeError(f"{layout.name} must be an array of shape {layout.shape}, not {array.shape}")
        array = array.reshape(layout.shape + array.shape[1:])
    try:
        return [array[index] for index in layout.indices]
    except IndexError:
        raise TypeError(f"{layout.name} has the shape {array.shape}, which lacks an element of the formula") from None


def _arranging(layout: Layout, count: int, constant: Callable[[Any], str], used: set[int]) -> str:
    if isinstance(layout, Truth):
        return f"({_arranging(layout.place, count, constant, set())} == 1)"
    if isinstance(layout, Reduced):
        return f"_{layout.name}({_arranging(layout.inside, count, constant, set())}, axis={layout.axis})"
    if isinstance(layout, int):
        is_repeated = layout in used
        used.add(layout)
        return "_values" + f"[{layout}]" * (count > 1) + ".copy()" * is_repeated
    if isinstance(layout, Grid):
        places = np.array([getattr(entry, "place", entry) for entry in layout.entries], dtype=np.intp)
        stacked = f"_stacked({'[_values]' if count == 1 else '_values'}, {constant(places.reshape(layout.shape))})"
        return f"({stacked} == 1)" if layout.entries and all(isinstance(x, Truth) for x in layout.entries) else stacked
    if isinstance(layout, dict):
        pairs = (f"{constant(key)}: {_arranging(part, count, constant, used)}" for key, part in layout.items())
        return f"{{{', '.join(pairs)}}}"
    items = "".join(f"{_arranging(part, count, constant, used)}, " for part in layout)
    return f"[{items}]" if isinstance(layout, list) else f"({items})"


def _stacked(values: Any, places: Any) -> Any:
    """The outputs at these places as one array, whose first axes are theirs."""
    if type(values) is not np.ndarray:
        entries = [getattr(value, "variable", value) for value in values]
        stack: Any = np.ma.stack if any(map(np.ma.isMaskedArray, entries)) else np.stack
        values = (
            stack([getattr(x, "data", x) if hasattr(x, "dims") else x for x in entries]) if entries else np.empty(0)
        )
        values = values[places.ravel()]
        return values.reshape(places.shape + values.shape[1:])
    return values.take(places, axis=0)
