"""The binary decision diagram of a system, as a table."""

from base64 import b64decode, b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from ..array_types import Indices
from ..forks import cached_property

FALSE, TRUE, FIRST_PART = 0, 1, 2
_STORED = np.dtype("<u4")


class Level(NamedTuple):
    """The `events` that ask about one variable. Each is its `high` if that event has happened, and else its `low`."""

    variable: int
    events: slice
    high: Indices
    low: Indices


@dataclass(frozen=True)
class Diagram:
    """A numbered list of events, in which e and e ^ 1 are each other's complements.

    After FALSE and TRUE, the event FIRST_PART + 2·i is that part i has failed. The levels follow, and each refers only
    to earlier events. A variable is a part, or the top event of a module, whose levels stand together. No part or
    module is the variable of two levels.
    """

    packed: bytes  # in Base64, so that it can stand in generated code

    @classmethod
    def of(cls, parts: int, top: int, levels: Sequence[tuple[int, Indices]]) -> "Diagram":
        """Each level is a variable and a row for each of its even events, with the high and the low."""
        heads = [number for variable, rows in levels for number in (variable, len(rows))]
        numbers = np.concatenate([[parts, top, len(levels), *heads], *(rows.ravel() for _, rows in levels)])
        return cls(b64encode(numbers.astype(_STORED).tobytes()))

    @cached_property
    def _numbers(self) -> Indices:
        return np.frombuffer(b64decode(self.packed), _STORED)

    @property
    def parts(self) -> int:
        return int(self._numbers[0])

    @property
    def top(self) -> int:
        """The event that the system has failed."""
        return int(self._numbers[1])

    @cached_property
    def levels(self) -> list[Level]:
        heads, rows = (each.reshape(-1, 2) for each in np.split(self._numbers[3:], [2 * self._numbers[2]]))
        high, low = (np.column_stack([column, column ^ 1]).ravel().astype(np.intp) for column in rows.T)
        levels, start, first = [], 0, FIRST_PART + 2 * self.parts
        for variable, count in heads.tolist():
            stop = start + 2 * count
            levels.append(Level(variable, slice(first + start, first + stop), high[start:stop], low[start:stop]))
            start = stop
        return levels

    @property
    def size(self) -> int:
        """The number of events."""
        return int(self.levels[-1].events.stop) if self.levels else FIRST_PART + 2 * self.parts

    @cached_property
    def digest(self) -> str:
        return sha256(self.packed).hexdigest()[:16]

    def __repr__(self) -> str:
        return f"<Diagram {self.digest}>"
