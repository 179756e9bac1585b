"""The annealing itself."""

import math

from taktline.search.by_reference import by_reference, copy_rows
from taktline.search.chains.chain import trace_chain
from taktline.search.chains.journal import keep, undo
from taktline.search.chains.moves import make_move
from taktline.search.chains.net import Decisions, Net
from taktline.search.chains.timing import settle
from taktline.search.kernel import below, entry, inlined, uniform
from taktline.search.shop import Shop

_OFF_CHAIN = 0.1
_WORK_OF_A_STEP = 100
"""Beside the operations that it times."""


@inlined
def _subject(shop: Shop, net: Net) -> int:
    """Mostly an operation on a chain. The others can save setups, or make room."""
    status = net.status[0]
    if status.draws == 0:
        status.chain = trace_chain(shop, net)
        status.draws = 4 + status.chain // 3
    status.draws -= 1
    if status.chain == 0 or uniform(net.dice) < _OFF_CHAIN:
        return int(net.order[below(net.dice, len(net.order))])
    return int(net.chain[below(net.dice, status.chain)])


@inlined
def _save_if_best(net: Net, best: Decisions) -> None:
    status = net.status[0]
    if status.cost < status.best_cost:
        status.best_cost, status.saved_at = status.cost, status.work
        copy_rows(best.order, net.order)
        for op in net.order:
            best.options[op] = net.nodes[op].option
        for tie in range(len(net.ties)):
            best.resources[tie] = net.ties[tie].resource


@entry
def anneal(shop: Shop, net: Net, best: Decisions, steps: int, work: int, temperature: float) -> int:
    """Takes so many steps or does so much work, and gives the steps. A new net's journal holds all of it."""
    return _anneal(by_reference(shop), by_reference(net), by_reference(best), steps, work, temperature)


@inlined
def _anneal(shop: Shop, net: Net, best: Decisions, steps: int, work: int, temperature: float) -> int:
    status = net.status[0]
    first, until = status.steps, status.work + work
    while status.steps - first < steps and status.work < until:
        status.steps += 1
        status.work += _WORK_OF_A_STEP
        change, peak_cost, is_new = math.inf, 0.0, status.touched > 0
        if is_new or make_move(shop, net, _subject(shop, net)):
            change, peak_cost = settle(shop, net)
        if is_new or change <= 0 or change < -temperature * math.log(1 - uniform(net.dice)):
            keep(net)
            status.cost, status.peak_cost = status.cost + change, peak_cost
            status.draws *= change == 0
            if status.work - status.saved_at > len(net.order):  # saving must not cost more than searching
                _save_if_best(net, best)
        else:
            undo(net)
    _save_if_best(net, best)
    return int(status.steps - first)
