"""What the package raises and warns."""


class InputError(ValueError):
    """A bad argument or file. The message names it."""


class ModelWarning(UserWarning):
    """A result that is less certain than usual: extrapolated, poorly fitted, or short of the stated accuracy."""


class PromiseError(Exception):
    """No evaluator that keeps the accuracy promise could be generated."""
