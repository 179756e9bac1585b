"""What a trial would add to the cost, with the terms that reach across channels."""

from taktline.jit.kernel import inlined, kernel
from taktline.search.annealing.one_stage.queues import Queues
from taktline.search.annealing.one_stage.trial import Trial
from taktline.shop.tables import FOREVER, Shop
from taktline.timetabler.cost import order_cost


@inlined
def added_cost(shop: Shop, queues: Queues, trial: Trial) -> float:
    cost = trial.totals[0].cost
    if queues.has_order_terms:
        cost += _added_by_orders(shop, queues, trial)
    if queues.has_peak_terms:
        cost += _added_by_peaks(shop, queues, trial)
    return float(cost)


@kernel
def _added_by_orders(shop: Shop, queues: Queues, trial: Trial) -> float:
    totals, cost = trial.totals[0], 0.0
    for i in range(1, totals.turns):
        if i != totals.second:
            trial.ends[trial.turns[i].lot], trial.ends_known[trial.turns[i].lot] = trial.turns[i].end, totals.work
    for i in range(1, totals.turns):
        if i == totals.second:
            continue
        order, old, new = shop.lots[trial.turns[i].lot].order, 0, 0
        if trial.orders_priced[order] != totals.work:
            trial.orders_priced[order] = totals.work
            for lot in range(shop.orders[order].first_lot, shop.orders[order].last_lot):
                end = queues.turns[lot].end
                old, new = max(old, end), max(new, trial.ends[lot] if trial.ends_known[lot] == totals.work else end)
            cost += order_cost(shop, order, new) - order_cost(shop, order, old)
    return cost


@kernel
def _added_by_peaks(shop: Shop, queues: Queues, trial: Trial) -> float:
    totals = trial.totals[0]
    one, other = trial.turns[totals.turns - 1], trial.turns[(totals.second or totals.turns) - 1]
    old_end, new_end = 0, max(one.end, other.end)
    old_lateness, new_lateness = -FOREVER, max(one.lateness, other.lateness)
    for channel in range(len(queues.lasts)):
        last = queues.turns[queues.lasts[channel]]
        old_end, old_lateness = max(old_end, last.end), max(old_lateness, last.lateness)
        if channel != one.channel and channel != other.channel:
            new_end, new_lateness = max(new_end, last.end), max(new_lateness, last.lateness)
    return float(
        shop.weights.makespan * (new_end - old_end) + shop.weights.max_lateness * (new_lateness - old_lateness)
    )
