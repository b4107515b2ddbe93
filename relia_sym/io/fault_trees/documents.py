"""One XML file as nodes. lxml decodes it, since the standard library refuses encodings such as Shift JIS."""

import re
from typing import Any

from lxml import etree

from relia_sym.errors import InputError
from relia_sym.io.fault_trees import grammar
from relia_sym.io.fault_trees.nodes import Node
from relia_sym.io.tables.source import Source, read_bytes
from relia_sym.work import limits

# The parser ends a message with its place, and sometimes with advice for programmers.
_AFTERWORD = re.compile(r" ?, (line \d+, column |use XML_|see xml).*")


def read_document(path: str) -> Node:
    # With an encoding named, `read_bytes` leaves it to the parser to say whether the bytes are text.
    source = Source(path, encoding="as declared")
    file = source.name
    root = _parsed(read_bytes(source, limits.TREE_BYTES), file)
    if _local(root.tag) != grammar.ROOT:
        problem = f"an Open-PSA file starts with <{grammar.ROOT}>, not <{_local(root.tag)}>"
        raise InputError(f"{file}, line {root.sourceline}: {problem}")
    root.attrib.clear()
    etree.strip_elements(root, *[f"{{*}}{tag}" for tag in grammar.IGNORED], with_tail=False)
    # A house event that held the bare word "true" would otherwise be read as false.
    for text in root.xpath("descendant::text()[normalize-space()][1]"):
        raise InputError(f"{file}, line {text.getparent().sourceline}: stray text, {text.strip()[:40]!r}")
    nodes = _nodes(root, file)
    for node in nodes:
        grammar.check(node)
    return nodes[0]


def _parsed(data: bytes, file: str) -> Any:
    parser = etree.XMLParser(
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        root = etree.fromstring(data, parser)
    except etree.XMLSyntaxError as error:
        line, column = error.position
        problem = _AFTERWORD.sub("", " ".join(error.msg.split()))
        raise InputError(f"{file}, line {line}: bad XML at column {column}: {problem}") from None
    declarations = root.getroottree().docinfo.internalDTD
    for entity in declarations.iterentities() if declarations is not None else ():
        raise InputError(
            f"{file}, before line {root.sourceline}: the DOCTYPE declares the entity {entity.name!r}, "
            "and entities are never expanded"
        )
    # If the DOCTYPE names an outside file, the parser drops an unknown entity and only makes a note of it.
    for note in parser.error_log.filter_types([etree.ErrorTypes.WAR_UNDECLARED_ENTITY]):
        raise InputError(f"{file}, line {note.line}: bad XML: {note.message}")
    return root


def _local(tag: str) -> str:
    return tag.rpartition("}")[2]


def _nodes(root: Any, file: str) -> list[Node]:
    """A node for each element, in the order of the file."""
    nodes: dict[Any, Node] = {}
    for element in root.iter():
        attributes = {}
        for name, value in element.items():
            # An attribute in a namespace, such as a schema's location, belongs to another tool.
            if name[0] != "{":
                attributes[name] = value.strip()
        node = nodes[element] = Node(_local(element.tag), attributes, [], file, element.sourceline)
        if element is not root:
            nodes[element.getparent()].children.append(node)
    return list(nodes.values())
