"""The elements that are read, with what each may hold. Anything else might change the result, and is refused."""

import math
from collections.abc import Collection
from typing import NamedTuple

from relia_sym.io.fault_trees.nodes import Node

ROOT = "opsa-mef"
IGNORED = ("label", "attributes")
EVENT_REFERENCES = frozenset({"event", "gate", "basic-event", "house-event"})
REFERENCES = EVENT_REFERENCES | {"parameter"}
DEVIATES = frozenset(
    {"uniform-deviate", "normal-deviate", "lognormal-deviate", "gamma-deviate", "beta-deviate", "histogram"}
)
LAWS = frozenset({"exponential", "Weibull", "GLM"})
TRIGONOMETRIC = {"sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"}

_CONNECTIVES = {"and", "or", "xor", "iff", "nand", "nor"}
_FORMULAS = EVENT_REFERENCES | _CONNECTIVES | {"not", "imply", "atleast", "cardinality", "constant"}
_NUMBERS = {"float", "int", "bool"}
_OF_ONE = TRIGONOMETRIC | {"neg", "abs", "exp", "log", "log10", "sqrt", "ceil", "floor"}
_OF_TWO = {"pow", "mod", "exponential", "uniform-deviate", "normal-deviate", "gamma-deviate", "beta-deviate"}
_OF_MANY = {"add", "sub", "mul", "div", "min", "max", "mean"}
_OTHERS = {"pi", "parameter", "system-mission-time", "periodic-test"}
_EXPRESSIONS = DEVIATES | LAWS | _NUMBERS | _OF_ONE | _OF_TWO | _OF_MANY | _OTHERS
_DATA = {"define-basic-event", "define-house-event", "define-parameter"}
_CONTENTS = _DATA | {"define-gate", "define-component", "define-CCF-group"}


class Rule(NamedTuple):
    """An element holds from `least` to `most` of the elements `holds`. It `needs` some attributes, and `takes` more."""

    holds: Collection[str] = ()
    least: int = 0
    most: float = math.inf
    needs: tuple[str, ...] = ()
    takes: tuple[str, ...] = ()


RULES = {
    ROOT: Rule(_CONTENTS | {"define-fault-tree", "model-data"}),
    "model-data": Rule(_CONTENTS),
    "define-fault-tree": Rule(_CONTENTS, needs=("name",)),
    "define-component": Rule(_CONTENTS, needs=("name",), takes=("role",)),
    "define-gate": Rule(_FORMULAS, 1, 1, needs=("name",), takes=("role",)),
    "define-house-event": Rule({"constant"}, 0, 1, needs=("name",), takes=("role",)),
    "define-basic-event": Rule(_EXPRESSIONS, 0, 1, needs=("name",), takes=("role",)),
    "define-parameter": Rule(_EXPRESSIONS, 1, 1, needs=("name",), takes=("role", "unit")),
    "define-CCF-group": Rule({"members", "distribution", "factors", "factor"}, needs=("name", "model")),
    "members": Rule({"basic-event"}, 2),
    "distribution": Rule(_EXPRESSIONS, 1, 1),
    "factors": Rule({"factor"}, 1),
    "factor": Rule(_EXPRESSIONS, 1, 1, takes=("level",)),
    **dict.fromkeys(_CONNECTIVES, Rule(_FORMULAS, 1)),
    "not": Rule(_FORMULAS, 1, 1),
    "imply": Rule(_FORMULAS, 2, 2),
    "atleast": Rule(_FORMULAS, 1, needs=("min",)),
    "cardinality": Rule(_FORMULAS, 1, needs=("min", "max")),
    **dict.fromkeys(("gate", "basic-event", "house-event"), Rule(needs=("name",))),
    "event": Rule(needs=("name",), takes=("type",)),
    "parameter": Rule(needs=("name",), takes=("unit",)),
    "system-mission-time": Rule(takes=("unit",)),
    **dict.fromkeys((*_NUMBERS, "constant"), Rule(needs=("value",))),
    "pi": Rule(),
    **dict.fromkeys(_OF_ONE, Rule(_EXPRESSIONS, 1, 1)),
    **dict.fromkeys((*_OF_TWO, "bin"), Rule(_EXPRESSIONS, 2, 2)),
    **dict.fromkeys(_OF_MANY, Rule(_EXPRESSIONS, 1)),
    **dict.fromkeys(("Weibull", "GLM"), Rule(_EXPRESSIONS, 4, 4)),
    "lognormal-deviate": Rule(_EXPRESSIONS, 2, 3),
    "periodic-test": Rule(_EXPRESSIONS),  # refused only if the top event needs it, since trees share files of data
    "histogram": Rule(_EXPRESSIONS | {"bin"}, 2),
}
_CHOICES = {
    "role": ("public", "private"),
    "type": ("gate", "basic-event", "house-event"),
    "unit": ("bool", "int", "float", "hours", "hours-1", "years", "years-1", "fit", "demands"),
    "model": ("beta-factor",),
}


def check(node: Node) -> None:
    """Check a node's attributes, and the kinds and the number of its children."""
    holds, least, most, needs, takes = RULES[node.tag]
    for attribute in needs:
        if not node.attributes.get(attribute):
            raise node.error(f"<{node.tag}> needs the attribute {attribute!r}")
    for attribute, value in node.attributes.items():
        if attribute not in needs and attribute not in takes:
            raise node.error(f"the attribute {attribute!r} of <{node.tag}> is not supported")
        if attribute in _CHOICES and value not in _CHOICES[attribute]:
            choices = ", ".join(_CHOICES[attribute])
            raise node.error(f"the {attribute} {value!r} of <{node.tag}> is not supported, only {choices}")
    for child in node.children:
        if child.tag not in holds:
            raise child.error(f"<{child.tag}> is not supported in <{node.tag}>, and might change the result")
    if not least <= len(node.children) <= most:
        wanted = least if least == most else f"{least} or more" if most == math.inf else f"{least} or {most}"
        raise node.error(f"<{node.tag}> holds {len(node.children)} elements, and takes {wanted}")
