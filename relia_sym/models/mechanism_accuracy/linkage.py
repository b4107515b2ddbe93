"""A linkage's position function, built symbolically group by group: the method of triangles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

import sympy as sp

from relia_sym.codegen.emit.in_memory import Routine
from relia_sym.codegen.program.calculus import Derivative
from relia_sym.codegen.program.graph import Node, wrap
from relia_sym.codegen.program.lowering import Lowering
from relia_sym.codegen.program.working_form import working_form
from relia_sym.errors import InputError
from relia_sym.models.mechanism_accuracy.linkage_schema import (
    Crank,
    Dimension,
    Dyad,
    Ground,
    Lever,
    Output,
    Point,
    Slider,
)
from relia_sym.symbolic.formulas.slow_functions import SLOW_FUNCTIONS
from relia_sym.symbolic.formulas.vocabulary import SPECIAL_FUNCTIONS, plain_form
from relia_sym.work import limits
from relia_sym.work.threads import one_at_a_time

_DEGREE = sp.pi / 180


@dataclass(frozen=True)
class Position:
    """Routines of the crank angle in degrees, followed by the dimensions.

    The output has one component; or x and y, if it is judged by its distance from its nominal place.
    """

    value: Routine  # NaN where the linkage cannot be assembled
    slopes: Routine  # of each component in turn
    joints: Routine  # x and y of each point, then each group's squared sine of its angle from a dead point
    points: list[str] = field(default_factory=list)
    groups: list[str] = field(default_factory=list)
    links: list[tuple[str, str]] = field(default_factory=list)
    is_angle: bool = False
    is_distance: bool = False


def _routines(
    lowering: Lowering, values: Sequence[Node], checked: Sequence[Node], joints: Sequence[Node]
) -> tuple[Routine, Routine, Routine]:
    slopes = [Derivative(argument)(value) for value in values for argument in lowering.arguments[1:]]
    # A constant last output makes each routine return a tuple, however few the others.
    count = len(lowering.arguments)
    return (
        Routine(list(checked), count),
        Routine([*slopes, wrap(0), wrap(0)], count),
        Routine([*joints, wrap(0), wrap(0)], count),
    )


@one_at_a_time
def from_expression(expr: sp.Expr, angle: sp.Symbol | None, symbols: Sequence[sp.Symbol]) -> Position:
    """`angle` stands for the crank angle in radians."""
    if not isinstance(expr, sp.Expr):
        raise InputError(f"position must be a SymPy expression, not {type(expr).__name__}")
    plain = plain_form(expr, {})
    if special := sorted(type(call).__name__ for call in plain.atoms(*SPECIAL_FUNCTIONS, *SLOW_FUNCTIONS)):
        raise InputError(f"{special[0]} is not supported in a position")
    if stray := sorted(map(str, plain.free_symbols - {angle, *symbols})):
        raise InputError(f"position has a symbol that is neither a dimension nor the angle: {', '.join(stray)}")
    degrees = sp.Dummy()
    lowering = Lowering([degrees, *symbols])
    if angle is not None:
        lowering.define(angle, degrees * _DEGREE)
    value = lowering(working_form(plain, {}))
    return Position(*_routines(lowering, [value], [value], []))


class _Builder:
    """Each step gets a symbol of its own, so that expressions stay small however long the chain of groups."""

    def __init__(self, dimensions: Mapping[str, Dimension]) -> None:
        self.angle = sp.Symbol("angle")
        symbols = {name: sp.Symbol(f"dimension{index:04}") for index, name in enumerate(dimensions)}
        self.lowering = Lowering([self.angle, *symbols.values()])
        self.sizes, self.nominals = dict(symbols), {name: dimension.nominal for name, dimension in dimensions.items()}
        for name, dimension in dimensions.items():
            if (link := dimension.adds_to) is not None:
                if link not in dimensions or dimensions[link].adds_to is not None:
                    raise InputError(
                        f"dimensions.{name}: adds_to must name a dimension that is no clearance, not {link!r}"
                    )
                self.sizes[link] += symbols[name]
                self.nominals[link] += dimension.nominal
        self.points: dict[str, sp.Matrix] = {}
        self.margins: dict[str, sp.Expr] = {}
        self.roots: list[sp.Expr] = []
        self._steps = 0

    def step(self, expr: sp.Expr) -> sp.Expr:
        self._steps += 1
        symbol = sp.Symbol(f"step{self._steps:05}")
        self.lowering.define(symbol, expr)
        return symbol

    def quantity(self, given: float | str, place: str, *, is_length: bool = False) -> sp.Expr:
        if isinstance(given, str) and given not in self.sizes:
            raise InputError(
                f"{place}: unknown dimension {given!r}; the dimensions are {', '.join(self.sizes) or 'none'}"
            )
        nominal = self.nominals[given] if isinstance(given, str) else given
        if is_length and nominal <= 0:
            subject = f"the length {given!r} is {nominal:g}" if isinstance(given, str) else f"the length is {nominal:g}"
            raise InputError(f"{place}: {subject}, but must be positive")
        return self.step(self.sizes[given]) if isinstance(given, str) else sp.Rational(given)

    def direction(self, degrees: sp.Expr) -> sp.Matrix:
        exact = degrees.is_Number and degrees % 90 == 0
        radians = degrees * _DEGREE if exact else self.step(self.step(degrees) * _DEGREE)
        return sp.Matrix([sp.cos(radians), sp.sin(radians)])

    def span(self, start: str, end: str) -> tuple[sp.Matrix, sp.Expr]:
        """The unit vector from one point to another, and their distance."""
        offset = (self.points[end] - self.points[start]).applyfunc(self.step)
        distance = self.step(sp.sqrt(offset.dot(offset)))
        return (offset / distance).applyfunc(self.step), distance

    def height(self, name: str, length: sp.Expr, base: sp.Expr) -> sp.Expr:
        """The third side of a right triangle. It is NaN when the group cannot be assembled."""
        square = self.step(self.step(length - base) * self.step(length + base))
        self.margins[name] = self.step(square / length**2)
        self.roots.append(self.step(sp.sqrt(square)))
        return self.roots[-1]

    def place(self, name: str, point: Point) -> sp.Matrix:
        place = f"points.{name}"

        def length(given: float | str) -> sp.Expr:
            return self.quantity(given, place, is_length=True)

        if isinstance(point, Ground):
            return sp.Matrix([self.quantity(coordinate, place) for coordinate in point.at])
        if isinstance(point, Crank):
            turned = self.angle + self.quantity(point.phase, place)
            return self.points[point.centre] + length(point.length) * self.direction(turned)
        if isinstance(point, Dyad):
            (unit, distance), (first, second) = self.span(*point.ends), map(length, point.lengths)
            along = self.step((self.step(first**2 - second**2) + distance**2) / (2 * distance))
            across = self.height(name, first, along)
            self.margins[name] = self.step(self.margins[name] * (distance / second) ** 2)  # the angle between its links
            return (
                self.points[point.ends[0]] + along * unit + (across if point.side == "left" else -across) * _left(unit)
            )
        if isinstance(point, Slider):
            guide, offset = (
                self.direction(self.quantity(point.angle, place)),
                self.points[point.pin] - self.points[point.through],
            )
            reach = self.height(name, length(point.length), self.step(offset.dot(_left(guide))))
            return (
                self.points[point.through]
                + self.step(offset.dot(guide) + (reach if point.side == "further" else -reach)) * guide
            )
        if isinstance(point, Lever):
            unit, distance = self.span(point.pivot, point.through)
            self.margins[name] = self.step((distance / length(point.length)) ** 2)
            return self.points[point.pivot] + length(point.length) * unit
        unit, _ = self.span(*point.on)
        return (
            self.points[point.on[0]]
            + self.quantity(point.along, place) * unit
            + self.quantity(point.across, place) * _left(unit)
        )


def _left(unit: sp.Matrix) -> sp.Matrix:
    return sp.Matrix([-unit[1], unit[0]])


def _supports(point: Point) -> tuple[str, ...]:
    """The points that it is found from. It is joined to all but a slider's last, which only marks the guide."""
    if isinstance(point, Ground | Crank):
        return (point.centre,) if isinstance(point, Crank) else ()
    if isinstance(point, Slider | Lever):
        return point.pin if isinstance(point, Slider) else point.pivot, point.through
    return point.ends if isinstance(point, Dyad) else point.on


@one_at_a_time
def from_points(dimensions: Mapping[str, Dimension], points: Mapping[str, Point], output: Output) -> Position:
    limits.require_within(len(points), limits.LINKAGE_POINTS, "points in the linkage")
    needs = {name: _supports(point) for name, point in points.items()}
    wanted = output.link or (str(output.point),)
    for place, names in [*((f"points.{name}", names) for name, names in needs.items()), ("output", wanted)]:
        for name in names:
            if name not in points:
                raise InputError(f"{place}: unknown point {name!r}; the points are {', '.join(points)}")
        if len(set(names)) < len(names):
            raise InputError(f"{place}: needs two different points, not {names[0]!r} twice")
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        raise InputError(f"points: a circular definition, {' → '.join(error.args[1])}") from None
    builder = _Builder(dimensions)
    for name in order:
        builder.points[name] = builder.place(name, points[name]).applyfunc(builder.step)
    if output.link:
        offset = builder.points[output.link[1]] - builder.points[output.link[0]]
        results = [sp.atan2(builder.step(offset[1]), builder.step(offset[0])) / _DEGREE]
    else:
        x, y = builder.points[wanted[0]]
        results = {"x": [x], "y": [y], "distance": [x, y]}[str(output.coordinate)]
    lowering = builder.lowering
    # A group that does not close spoils the sample even if the output does not depend on it.
    values, closure = list(map(lowering, results)), lowering(sp.Add(*builder.roots))
    joints = [
        lowering(part) for part in (*(c for point in builder.points.values() for c in point), *builder.margins.values())
    ]
    links = [(name, other) for name in order for other in needs[name][: 1 if isinstance(points[name], Slider) else 2]]
    routines = _routines(lowering, values, [value + (closure - closure) for value in values], joints)
    return Position(*routines, order, list(builder.margins), links, bool(output.link), len(values) > 1)
