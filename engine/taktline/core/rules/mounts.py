"""Fitted tools: a copy is unmounted and mounted between two operations, unless they share channel and copy."""

from taktline.core.graph import ResourceGraph
from taktline.jit.kernel import inlined


@inlined
def set_setup_lags(graph: ResourceGraph, op: int, changeover: int) -> int:
    """Gives the length of the changeover and the mount before the operation."""
    node = graph.nodes[op]
    on_channel = graph.arcs[node.first_arc]
    on_channel.lag = graph.nodes[on_channel.before].unmount + changeover + node.mount
    if not node.fitted:
        return changeover
    on_copy = graph.arcs[node.first_arc + 1]
    if on_copy.before == on_channel.before:
        on_channel.lag, on_copy.lag = changeover, 0
        return changeover
    on_copy.lag = graph.nodes[on_copy.before].unmount + node.mount
    return int(changeover + node.mount)


@inlined
def unmount_after(graph: ResourceGraph, index: int) -> int:
    node = graph.nodes[index]
    stays = not node.fitted or graph.arcs[node.first_arc].after == graph.arcs[node.first_arc + 1].after
    return 0 if stays else int(node.unmount)
