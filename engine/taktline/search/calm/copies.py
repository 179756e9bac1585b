"""The cheapest turn with a tool, for an operation that is on no resource."""

import math

from taktline.core.graph import ResourceGraph, behind_on, nobody
from taktline.core.linking import copies_like
from taktline.jit.kernel import inlined
from taktline.search.calm.delays import harm_to, own_delay
from taktline.search.calm.state import CalmState
from taktline.shop.tables import Shop


@inlined
def choose_copy(
    shop: Shop, graph: ResourceGraph, calm: CalmState, op: int, arc: int, ahead: int, ready: int, length: int
) -> tuple[int, float]:
    """Notes it in `trial_holds`, and gives the start then, and the harm to the copy's next user.

    On its channel the operation is to follow `ahead`.
    """
    node, hold = graph.nodes[op], calm.trial_holds[arc - graph.nodes[op].first_arc - 1]
    behind = graph.arcs[graph.nodes[ahead].first_arc].after
    refitting = node.mount + node.unmount if node.fitted and arc == node.first_arc + 1 else 0
    first, last = copies_like(shop, graph.arcs[arc].resource)
    best_start, best_harm, least = ready, 0.0, math.inf
    for copy in range(first, last):
        before = graph.openings[copy]
        while before != nobody(graph):
            after = behind_on(graph, before, copy)
            graph.status[0].work += 1
            if after == nobody(graph) or calm.tails[after].end > ready:
                fetching = refitting * (before != ahead)
                start = max(ready, calm.tails[before].end + fetching)
                cost = own_delay(calm, op, start + length) + calm.status[0].least_rate * fetching
                if cost >= least:
                    break
                harm = harm_to(calm, after, start + length + refitting * (after != behind))
                if cost + harm < least:
                    hold.copy, hold.before = copy, before
                    best_start, best_harm, least = start, harm, cost + harm
            before = after
    return best_start, best_harm
