"""The divided difference of exp at any nodes, as one operation that stands for a program without branches."""

from collections.abc import Sequence

from relia_sym.codegen.program.graph import Node, call, wrap

# The divided difference at nodes closer than this is summed as a series. Further apart, its recurrence cancels little.
_CLUSTER = 3.0


def divided_exp(nodes: Sequence[Node]) -> Node:
    operation = call("divided_exp", *nodes)
    operation.value = operation.value or _program(list(nodes))
    return operation


def _program(nodes: list[Node]) -> Node:
    """Sort the nodes, shift them so that the largest is 0, and fill in Newton's table of divided differences."""
    for last in range(1, len(nodes)):
        for k in range(last, 0, -1):
            nodes[k - 1 : k + 1] = call("maximum", *nodes[k - 1 : k + 1]), call("minimum", *nodes[k - 1 : k + 1])
    falling = [wrap(0), *[node - nodes[0] for node in nodes[1:]]]
    scales = [wrap(1), *[call("exp", node) for node in falling[1:-1]]]
    gaps = [call("minimum", low - high, -1e-300) for high, low in zip(falling, falling[1:], strict=False)]
    row = [scale * (call("expm1", gap) / gap) for scale, gap in zip(scales, gaps, strict=True)]
    for order in range(2, len(nodes)):
        clusters = [falling[first : first + order + 1] for first in range(len(row) - 1)]
        row = [_entry(cluster, *row[first : first + 2]) for first, cluster in enumerate(clusters)]
    return call("exp", nodes[0]) * row[0]


def _entry(cluster: list[Node], upper: Node, lower: Node) -> Node:
    spread, middle = cluster[0] - cluster[-1], 0.5 * (cluster[0] + cluster[-1])
    series = call("cluster_series", *[node - middle for node in cluster])
    return call("region", spread, _CLUSTER, call("exp", middle) * series, (upper - lower) / spread)
