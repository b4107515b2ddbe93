"""How the package reaches what a public object holds beyond its public face.

Whatever is public stays for good, so a public object keeps what the engines need in a second object, whose own
attributes have plain names and may change freely.
"""

from typing import Protocol, TypeVar

Inside = TypeVar("Inside", covariant=True)


class HasInternals(Protocol[Inside]):
    @property
    def __internals__(self) -> Inside: ...


def internals(public: HasInternals[Inside]) -> Inside:
    return public.__internals__
