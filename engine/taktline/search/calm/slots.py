"""The cheapest slot for an operation that is on no resource, by estimate."""

import math

from taktline.core.graph import ResourceGraph, nobody
from taktline.core.rules.changeovers import changeover_after
from taktline.core.rules.working_time import span
from taktline.jit.by_reference import copy_rows
from taktline.jit.kernel import inlined, out_of_line
from taktline.jit.random_state import uniform
from taktline.search.calm.copies import choose_copy
from taktline.search.calm.delays import broken_promise, harm_to, own_delay
from taktline.search.calm.state import CalmState
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.options import keeps_machine
from taktline.timetabler.transports import transport_time


@out_of_line
def best_slot(shop: Shop, graph: ResourceGraph, calm: CalmState, op: int, barred: int) -> tuple[int, int]:
    """An option or NONE, and the node to follow on its channel, which is not `barred`.

    It leaves the tools in `holds`, and the end in `tails`.
    """
    operation, weights = shop.ops[op], shop.weights
    price = weights.disturbance * operation.nearness
    best, best_before, best_end, best_harm, least = NONE, NONE, 0, 0.0, math.inf
    for option in range(operation.first_option, operation.last_option):
        channel, length = shop.options[option].channel, shop.options[option].length
        if not keeps_machine(shop, op, channel):
            continue
        is_elsewhere = operation.planned_machine not in (NONE, shop.channels[channel].machine)
        charge = weights.processing_time * length + (weights.machine_changes + price) * is_elsewhere
        ready = _arrival(shop, graph, calm, op, channel)
        before, has_missed_its_turn = graph.openings[channel], False
        while before != nobody(graph):
            after = graph.arcs[graph.nodes[before].first_arc].after
            graph.status[0].work += 1
            if before != barred and (after == nobody(graph) or calm.tails[after].end > ready):
                if charge + own_delay(calm, op, max(calm.tails[before].end, ready) + length) >= least:
                    break
                cost, harm, end = _price_slot(shop, graph, calm, op, option, before, ready)
                if not is_elsewhere and (has_missed_its_turn or _was_ahead(shop, graph, after, op)):
                    cost += price
                if charge + cost < least:
                    best, best_before, best_end, best_harm, least = option, before, end, harm, charge + cost
                    copy_rows(calm.holds, calm.trial_holds)
            if after != nobody(graph) and shop.ops[after].planned_machine == operation.planned_machine:
                has_missed_its_turn = _was_ahead(shop, graph, op, after)
            before = after
    calm.tails[op].end = best_end
    calm.status[0].harm = max(calm.status[0].harm, best_harm)
    return best, best_before


@inlined
def _was_ahead(shop: Shop, graph: ResourceGraph, one: int, other: int) -> bool:
    """In the same machine's queue, in the schedule before."""
    if one == nobody(graph) or shop.ops[one].planned_machine != shop.ops[other].planned_machine:
        return False
    return bool(shop.ops[one].planned_start < shop.ops[other].planned_start)


@inlined
def _arrival(shop: Shop, graph: ResourceGraph, calm: CalmState, op: int, channel: int) -> int:
    node, wait = graph.nodes[op], shop.steps[shop.ops[op].step].min_wait
    ready = node.release
    for arc in range(node.first_route_arc, node.last_arc):
        before = graph.arcs[arc].before
        if before != nobody(graph):
            travel = graph.nodes[before].lingers + transport_time(shop, graph.nodes[before].channel, channel)
            ready = max(ready, calm.tails[before].end + max(travel, wait))
    return int(ready)


@out_of_line
def _price_slot(
    shop: Shop, graph: ResourceGraph, calm: CalmState, op: int, option: int, before: int, ready: int
) -> tuple[float, float, int]:
    """Its cost, the harm to others that is part of that, and when the operation would end."""
    node, place = graph.nodes[op], shop.options[option]
    after = graph.arcs[graph.nodes[before].first_arc].after
    setups = _setups(shop, graph, before, op, option)
    start = max(ready, _end_of_work(shop, place.channel, calm.tails[before].end, setups))
    harm, push = 0.0, 0
    for arc in range(node.first_arc + 1, node.first_route_arc):
        start, to_next_user = choose_copy(shop, graph, calm, op, arc, before, start, place.length)
        harm = max(harm, to_next_user)
    end = start + place.length
    if shop.features.closed_time:
        unbroken = shop.steps[shop.ops[op].step].uninterruptible != 0
        start, end = span(shop, place.channel, min(start, FOREVER), place.length, unbroken)
    if after != nobody(graph):
        own_row = node.row
        node.row = place.row  # the changeover after it goes by the option that is on trial
        following = _setups(shop, graph, op, after, graph.nodes[after].option)
        node.row = own_row
        setups += following - graph.arcs[graph.nodes[after].first_arc].lag
        put_off = _end_of_work(shop, place.channel, end, following)
        harm, push = max(harm, harm_to(calm, after, put_off)), max(put_off - graph.nodes[after].start, 0)
    graph.status[0].work += 4
    harm *= 1 + calm.tuned.noise * (2 * uniform(calm.rng) - 1)
    cost = harm - calm.tuned.sunk * min(harm, calm.status[0].harm)
    cost += own_delay(calm, op, end) + broken_promise(calm, start - shop.ops[op].latest)
    cost += calm.tuned.push * calm.status[0].haste * max(calm.tails[op].own_rate, calm.status[0].least_rate) * push
    return cost + shop.weights.setup_time * setups, harm, end


@inlined
def _setups(shop: Shop, graph: ResourceGraph, before: int, op: int, option: int) -> int:
    length = changeover_after(shop, graph, before, graph.nodes[before].run, op, option)[0]
    if shop.features.fitted_tools and _fitted_tool(shop, graph, before) != _fitted_tool(shop, graph, op):
        length += graph.nodes[before].unmount + graph.nodes[op].mount
    return length


@inlined
def _fitted_tool(shop: Shop, graph: ResourceGraph, index: int) -> int:
    node = graph.nodes[index]
    return int(shop.copy_tools[graph.arcs[node.first_arc + 1].resource - len(shop.channels)]) if node.fitted else NONE


@inlined
def _end_of_work(shop: Shop, channel: int, earliest: int, length: int) -> int:
    if shop.features.closed_time:
        unbroken = length < 0  # never, but a literal would have `span` compiled twice
        return span(shop, channel, earliest, length, unbroken)[1]
    return earliest + length
