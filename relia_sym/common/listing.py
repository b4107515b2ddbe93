"""Long lists of names in a message."""

from collections.abc import Sequence


def first_few(names: Sequence[str], most: int, separator: str = ", ", closing: str = " and") -> str:
    """The first `most` of them, and how many more there are."""
    return separator.join(names[:most]) + f"{closing} {len(names) - most} more" * (len(names) > most)
