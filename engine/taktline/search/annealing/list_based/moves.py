"""Draws the next move, favouring the kinds that have lately gained most for their work."""

from taktline.jit.kernel import inlined, kernel
from taktline.jit.random_state import below, uniform
from taktline.search.annealing.list_based.calm_moves import change_turn, put_any_back
from taktline.search.annealing.list_based.channel_moves import change_channel, retime_setups, trade_places, trade_runs
from taktline.search.annealing.list_based.editing import begin_move, rearrange
from taktline.search.annealing.list_based.order_moves import (
    join_run,
    mate_of,
    nearby,
    nudge,
    shift_order,
    shift_route,
    swap_lots,
)
from taktline.search.annealing.list_based.route_moves import reroute, resplit
from taktline.search.annealing.list_based.sharing_moves import prefer_worker, split_load
from taktline.search.annealing.list_based.state import MOVE_KINDS, ListAnnealing
from taktline.search.params import LIST_MOVES
from taktline.shop.plan import Plan
from taktline.shop.scale import sums_over_orders
from taktline.shop.tables import Shop

(
    NUDGE,
    SHIFT_ROUTE,
    SHIFT_LOT,
    SHIFT_ORDER,
    SWAP_LOTS,
    JOIN_RUN,
    CHANGE_CHANNEL,
    TRADE_PLACES,
    TRADE_RUNS,
    REROUTE,
    REFEED,
    RESPLIT,
    RETIME_SETUPS,
    PREFER_WORKER,
    SPLIT_LOAD,
    PUT_BACK,
    CHANGE_TURN,
) = range(MOVE_KINDS)


def allow_moves(shop: Shop, annealing: ListAnnealing) -> None:
    """Allows the kinds of move that can change something in this shop."""
    allowed, choice = annealing.stats["allowed"], bool((shop.ops["last_option"] - shop.ops["first_option"] > 1).any())
    allowed[:] = 1
    allowed[[SHIFT_ROUTE, SHIFT_LOT]] = len(shop.links) > 0
    allowed[SHIFT_ORDER] = len(shop.lots) > len(shop.orders)
    allowed[JOIN_RUN] = shop.features.changeovers or shop.features.fitted_tools
    allowed[CHANGE_CHANNEL], allowed[TRADE_RUNS] = choice, choice and annealing.status["fixes_channels"][0]
    allowed[[REROUTE, REFEED]] = shop.features.lines or shop.features.feeders
    if annealing.status["keeps_ties"][0] and not annealing.status["fixes_channels"][0]:
        allowed[[SHIFT_ROUTE, CHANGE_CHANNEL, TRADE_PLACES]] = 0
    allowed[RESPLIT] = shop.features.free_lots
    allowed[RETIME_SETUPS] = shop.features.carousels and sums_over_orders(shop)
    allowed[PREFER_WORKER] = shop.features.crews or shop.features.setup_crews
    allowed[SPLIT_LOAD] = shop.features.loads
    allowed[[PUT_BACK, CHANGE_TURN]] = shop.weights.disturbance > 0 and annealing.status["fixes_channels"][0]
    annealing.stats["share"] = allowed / allowed.sum()


@kernel
def reweigh_moves(annealing: ListAnnealing) -> None:
    total, kinds = 0.0, 0
    for stats in annealing.stats:
        stats.share = stats.allowed * (stats.gain + 1e-9) / (stats.work + 1.0)
        total, kinds = total + stats.share, kinds + stats.allowed
        stats.gain, stats.work = LIST_MOVES.memory * stats.gain, LIST_MOVES.memory * stats.work
    for stats in annealing.stats:
        stats.share = (1 - LIST_MOVES.even_share) * stats.share / total + LIST_MOVES.even_share * stats.allowed / kinds


@inlined
def _draw_kind(annealing: ListAnnealing) -> int:
    left = uniform(annealing.rng)
    for kind in range(MOVE_KINDS):
        left -= annealing.stats[kind].share
        if left < 0:
            return kind
    return NUDGE


@inlined
def _draw_task(plan: Plan, annealing: ListAnnealing) -> int:
    """Sweeps from the end of the plan to its start, so that what lies before a move is still timed."""
    status = annealing.status[0]
    if len(annealing.focus):
        return int(annealing.focus[below(annealing.rng, len(annealing.focus))])
    movable = len(plan.tasks) - status.first_movable
    status.sweep = (status.sweep - 1 - below(annealing.rng, 2 * movable // LIST_MOVES.sweep_steps + 2)) % movable
    if status.fixes_channels and uniform(annealing.rng) < LIST_MOVES.critical_share:
        for _ in range(movable):
            task = plan.tasks[status.first_movable + status.sweep]
            if task < len(annealing.critical) and annealing.critical[task]:
                break
            status.sweep = status.sweep - 1 if status.sweep else movable - 1
    return int(plan.tasks[status.first_movable + status.sweep])


@kernel
def make_move(shop: Shop, plan: Plan, annealing: ListAnnealing) -> int:
    """Makes a random move, which may change nothing, and returns its kind."""
    begin_move(plan, annealing)
    kind, op = _draw_kind(annealing), _draw_task(plan, annealing)
    if op >= len(shop.ops) or plan.lot_sizes[shop.ops[op].lot] == 0:
        return kind
    annealing.status[0].subject, heads = op, uniform(annealing.rng) < 0.5
    if kind == NUDGE:
        nudge(shop, plan, annealing, op)
    elif kind in (SHIFT_ROUTE, SHIFT_LOT):
        shift_route(shop, plan, annealing, op, kind == SHIFT_LOT)
    elif kind == SHIFT_ORDER:
        shift_order(shop, plan, annealing, op)
    elif kind == SWAP_LOTS:
        swap_lots(
            shop,
            plan,
            annealing,
            op,
            mate_of(shop, plan, annealing, op) if heads else nearby(shop, plan, annealing, op),
        )
    elif kind == JOIN_RUN:
        join_run(shop, plan, annealing, op)
    elif kind == CHANGE_CHANNEL:
        change_channel(shop, plan, annealing, op)
    elif kind == TRADE_PLACES:
        trade_places(shop, plan, annealing, op)
    elif kind == TRADE_RUNS:
        trade_runs(shop, plan, annealing, op, heads)
    elif kind in (REROUTE, REFEED):
        reroute(shop, plan, annealing, op, kind == REFEED)
    elif kind == RETIME_SETUPS:
        retime_setups(shop, plan, annealing, op)
    elif kind == PREFER_WORKER:
        prefer_worker(shop, plan, annealing, op)
    elif kind == SPLIT_LOAD:
        split_load(shop, plan, annealing, op)
    elif kind == PUT_BACK:
        put_any_back(shop, plan, annealing, op)
    elif kind == CHANGE_TURN:
        change_turn(shop, plan, annealing, op)
    else:
        resplit(shop, plan, annealing, op)
    rearrange(shop, plan, annealing)
    return kind
