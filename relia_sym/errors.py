"""What the package raises and warns."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A bad argument or file. The message names it."""


class LimitError(InputError):
    """Input that is valid, but past a stated limit on size or work."""


class ModelWarning(UserWarning):
    """A result that is less certain than usual: extrapolated, poorly fitted, or short of the stated accuracy."""


class PromiseError(Exception):
    """No evaluator that keeps the accuracy promise could be generated."""


@contextmanager
def concerning(subject: str) -> Iterator[None]:
    """Say which series or option a model's error or warning is about."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None
    for each in caught:
        warnings.warn(f"{subject}: {each.message}", each.category, stacklevel=1)
