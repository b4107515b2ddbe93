"""A count of the steps that one of our own loops may still take. Unlike a time, it is the same on every machine."""

from collections.abc import Callable
from dataclasses import dataclass


class GaveUp(Exception):
    """One of our own methods could not finish."""


class OutOfWork(Exception):
    """A method would take more steps than it is allowed."""


@dataclass
class Budget:
    """Spending more than is `left` raises the `error`."""

    left: float
    error: Callable[[], Exception] = OutOfWork

    def spend(self, steps: float = 1) -> None:
        self.left -= steps
        if self.left < 0:
            raise self.error()
