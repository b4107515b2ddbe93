"""An element of a model, which knows its place, and the order in which elements can be evaluated."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from relia_sym.errors import InputError

_MOST_NAMES = 10
_LAST_LINE = 65_535  # the parser gives this for an empty element on any later line
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


@dataclass(eq=False, repr=False, slots=True)
class Node:
    """Once a model is linked, `children` holds definitions in the place of the references to them."""

    tag: str
    attributes: dict[str, str]
    children: list["Node"]
    file: str
    line: int

    @property
    def name(self) -> str:
        return self.attributes["name"]

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}" + " or later" * (self.line == _LAST_LINE)

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.place}: {problem}")

    def derived(self, tag: str, children: Sequence["Node"], **attributes: str) -> "Node":
        """A node that the file only implies, with this one's place."""
        return Node(tag, attributes, list(children), self.file, self.line)

    def truth(self) -> bool:
        text = self.attributes["value"]
        if text not in _TRUTHS:
            raise self.error(f"the value of <{self.tag}> must be true or false, not {text!r}")
        return _TRUTHS[text]

    def count(self, attribute: str) -> int:
        text = self.attributes[attribute]
        digits = text.removeprefix("+")
        if not (digits.isdecimal() and len(digits) < 10):
            raise self.error(f"the {attribute} of <{self.tag}> must be a count, not {text!r}")
        return int(digits)


def listed(names: Sequence[str], separator: str = ", ") -> str:
    shown = separator.join(map(repr, names[:_MOST_NAMES]))
    return shown if len(names) <= _MOST_NAMES else f"{shown} and {len(names) - _MOST_NAMES:,} more"


def children_first(roots: Iterable[Node]) -> list[Node]:
    """All that the roots reach, depth first and each node after its children. A circle is refused."""
    is_finished: dict[Node, bool] = {}
    order: list[Node] = []
    path: list[Node] = []
    waiting = [iter(roots)]
    while waiting:
        for node in waiting[-1]:
            if node not in is_finished:
                is_finished[node] = False
                path.append(node)
                waiting.append(iter(node.children))
                break
            if not is_finished[node]:
                names = [each.name for each in [*path[path.index(node) :], node] if "name" in each.attributes]
                raise node.error(f"{node.name!r} depends on itself, in the circle {listed(names, ' -> ')}")
        else:
            waiting.pop()
            if path:
                order.append(path.pop())
                is_finished[order[-1]] = True
    return order
