"""What describes a linkage: the tables of a mechanism file. Names in them are only ever looked up."""

import inspect
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from relia_sym.errors import InputError


def _number_or_name(value: object) -> float | str:
    is_unusable = isinstance(value, bool) or (isinstance(value, int | float) and not abs(value) < 1e100)
    if is_unusable or not isinstance(value, int | float | str):
        raise ValueError("must be a finite number or a dimension's name")
    return value


Number = Annotated[float, Field(strict=True, gt=-1e100, lt=1e100)]
Spread = Annotated[float, Field(strict=True, ge=0, lt=1e100)]
Quantity = Annotated[float | str, BeforeValidator(_number_or_name)]


class _Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Dimension(_Entry):
    """A length, coordinate or angle that scatters and wears. After a time t it has moved by v·tᵖ.

    Parameters
    ----------
    nominal : float
        The size on the drawing.
    sd, tolerance : float, optional
        A new part's scatter, in one of two ways. ± `tolerance` is three sds of a normal law, or the ends of a uniform
        one.
    law : {"normal", "uniform"}, optional
        The law of that scatter.
    wear_rate, wear_rate_sd : float, optional
        The mean and sd of the rate v, which is normal.
    wear_exponent : float, optional
        The power p.
    adds_to : str, optional
        Makes it a clearance, which adds to the dimension of this name.

    Examples
    --------
    >>> Dimension(nominal=15, tolerance=0.03, wear_rate=2e-5).law
    'normal'
    """

    nominal: Number
    sd: Spread | None = None
    tolerance: Spread | None = None
    law: Literal["normal", "uniform"] = "normal"
    wear_rate: Number = 0.0
    wear_rate_sd: Spread = 0.0
    wear_exponent: Annotated[float, Field(strict=True, ge=0.05, le=10)] = 1.0
    adds_to: str | None = None

    def __init__(self, **fields: object) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise InputError(_explained(error, "")) from None

    @model_validator(mode="after")
    def _one_scatter(self) -> Self:
        if self.sd is not None and self.tolerance is not None:
            raise ValueError("give sd or tolerance, not both")
        return self


# Pydantic spells out every constraint, which help() would print at great length.
_fields = [each.replace(annotation=each.empty) for each in inspect.signature(Dimension).parameters.values()]
Dimension.__signature__ = inspect.Signature(_fields)


def new_sd(size: Dimension) -> float:
    return size.sd or (size.tolerance or 0.0) / (3 if size.law == "normal" else 3**0.5)


class Ground(_Entry):
    at: tuple[Quantity, Quantity]


class Crank(_Entry):
    centre: str
    length: Quantity
    phase: Quantity = 0.0


class Dyad(_Entry):
    ends: tuple[str, str] = Field(alias="from")
    lengths: tuple[Quantity, Quantity]
    side: Literal["left", "right"]


class Slider(_Entry):
    pin: str = Field(alias="from")
    length: Quantity
    through: str
    angle: Quantity
    side: Literal["further", "nearer"] = "further"


class Lever(_Entry):
    pivot: str
    through: str
    length: Quantity


class Fixed(_Entry):
    on: tuple[str, str]
    along: Quantity
    across: Quantity = 0.0


Point = Ground | Crank | Dyad | Slider | Lever | Fixed
_POINT_TYPES: dict[str, type[Point]] = {
    kind.__name__.lower(): kind for kind in (Ground, Crank, Dyad, Slider, Lever, Fixed)
}


class Criterion(_Entry):
    limit: Annotated[float, Field(strict=True, gt=0, lt=1e100)]
    limit_sd: Spread = 0.0
    angles: tuple[Number, Number] = (0.0, 360.0)

    @model_validator(mode="after")
    def _rising_angles(self) -> Self:
        if not 0 < self.angles[1] - self.angles[0] <= 360:
            raise ValueError("angles must rise, by at most 360")
        return self


class Output(Criterion):
    point: str | None = None
    coordinate: Literal["x", "y", "distance"] | None = None
    link: tuple[str, str] | None = None

    @model_validator(mode="after")
    def _one_output(self) -> Self:
        has_point = self.point is not None
        if has_point != (self.coordinate is not None) or has_point == (self.link is not None):
            raise ValueError("give a point with its coordinate, or a link")
        return self


Entry = TypeVar("Entry", bound=_Entry)


def _explained(error: ValidationError, place: str) -> str:
    # A misspelt key is also a missing one, and the misspelling is the cause.
    problem = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    key = ".".join(map(str, problem["loc"]))
    messages = {"extra_forbidden": f"unknown key {key!r}", "missing": f"{key} is missing"}
    plain = problem["msg"].removeprefix("Value error, ").replace("Input should", "must")
    message = messages.get(problem["type"], f"{key} {plain}, not {problem['input']!r}" if key else plain)
    return f"{place}: {message}" if place else message


def parsed(kind: type[Entry], entry: object, place: str) -> Entry:
    if isinstance(entry, kind):
        return entry
    try:
        return kind.model_validate(as_table(entry, place))
    except ValidationError as error:
        raise InputError(_explained(error, place)) from None


def as_table(entry: object, place: str) -> dict[Any, Any]:
    if not isinstance(entry, dict):
        raise InputError(f"{place} must be a table of keys and values, not {entry!r}")
    return entry


def parsed_point(entry: object, place: str) -> Point:
    fields = dict(as_table(entry, place))
    kind = fields.pop("type", None)
    if not isinstance(kind, str) or kind not in _POINT_TYPES:
        raise InputError(f"{place}: type must be one of {', '.join(_POINT_TYPES)}, not {kind!r}")
    point: Any = parsed(_POINT_TYPES[kind], fields, place)
    return point
