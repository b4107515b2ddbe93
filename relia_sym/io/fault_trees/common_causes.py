"""A beta-factor group, rewritten as ordinary events."""

from relia_sym.io.fault_trees.nodes import Node

MEMBER, OWN_SHARE, COMMON_SHARE = "CCF-member", "CCF-own-share", "CCF-common-share"


def common_event(group: Node) -> Node:
    """The failure of all the members at once. Its one child holds the group's distribution and its factor."""
    members, distribution, factor = _contents(group)
    if "level" in factor.attributes and factor.count("level") != len(members.children):
        raise factor.error(
            f"the level of a beta factor must be the number of members, {len(members.children)}, "
            f"not {factor.count('level')}"
        )
    share = group.derived(COMMON_SHARE, [distribution, factor])
    return group.derived("define-basic-event", [share], name=f"{group.name} (common cause)")


def member_events(group: Node, common: Node) -> list[Node]:
    """Each member fails by itself or with all the others. Its own failure shares its attributes, and so its name."""
    members, distribution, factor = _contents(group)
    share = group.derived(OWN_SHARE, [distribution, factor])
    events = []
    for member in members.children:
        own = member.derived("define-basic-event", [share], name=member.name)
        events.append(Node(MEMBER, own.attributes, [own, common], member.file, member.line))
    return events


def _contents(group: Node) -> list[Node]:
    found = [each for child in group.children for each in (child.children if child.tag == "factors" else [child])]
    by_tag = {each.tag: each for each in found}
    if not len(found) == len(by_tag) == 3:
        raise group.error(f"the group {group.name!r} needs one each of <members>, <distribution> and <factor>")
    return [by_tag["members"], by_tag["distribution"], by_tag["factor"]]
