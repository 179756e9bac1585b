"""The sweeps of ejection chains that a repair makes."""

import math

import numpy as np

from taktline.jit.arrays import Ints, Table
from taktline.replan.repair.ejection.state import CLAIM, Chains
from taktline.replan.repair.ejection.sweep import run_chains
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.latest_times import latest_times
from taktline.replan.repair.loosening import kept_until
from taktline.replan.repair.params import EJECTION
from taktline.replan.repair.slack import due_ends, prices
from taktline.runtime.cancellation import cancellation_point
from taktline.shop.plan import Plan, new_plan
from taktline.shop.rows import copied, range_edges, spread
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.cost import order_ends
from taktline.timetabler.prefix import past_length

_HEAP_ENTRIES_OF_AN_OPERATION = 4
_PROMISE = 1e9
"""Times the weight of any other work, for that on which a promised start rests."""


class Ejections:
    """From the incumbent's plan as it is now. Late orders look for earlier gaps, from `seeks_from` on."""

    def __init__(self, incumbent: Incumbent, seeks_from: int) -> None:
        self._incumbent, self._plan = incumbent, incumbent.plan
        self._starts = incumbent.timing.times["start"].copy()
        self._claims = _first_claims(incumbent, seeks_from)

    def plan(self) -> Plan | None:
        """If the chains break a promise, they begin after the last one, and until then the plan stays as it is."""
        shop, plan = self._incumbent.shop, self._plan
        found = self._sweep(new_plan(shop, plan.tasks[: past_length(shop)], plan), self._claims)
        return found or self._sweep(kept_until(shop, plan, self._starts, shop.now), self._claims)

    def into_gaps(self, ops: Ints, releases: Ints) -> Plan | None:
        """With these operations in the first gaps from these times on."""
        shop, plan, claims = self._incumbent.shop, self._plan, copied(self._claims)
        claims["has_slot"][ops], claims["needed_by"][ops] = False, FOREVER
        earliest = shop.ops["earliest"][ops]
        shop.ops["earliest"][ops] = np.maximum(earliest, releases)
        try:
            return self._sweep(new_plan(shop, plan.tasks[: past_length(shop)], plan), claims)
        finally:
            shop.ops["earliest"][ops] = earliest

    def _sweep(self, start: Plan, claims: Table) -> Plan | None:
        cancellation_point()
        incumbent, shop, length = self._incumbent, self._incumbent.shop, self._incumbent.length
        is_left, is_used = start.position[: len(shop.ops)] == FOREVER, start.lot_sizes[shop.ops["lot"]] > 0
        waiting = np.flatnonzero(is_left & is_used)
        plan = new_plan(shop, np.concatenate([start.tasks, np.flatnonzero(is_left & ~is_used), waiting]), start)
        plan.position[waiting] = FOREVER
        claims = copied(claims)
        claims["is_placed"] = ~(is_left & is_used)
        links = shop.links[(shop.links["stocked"] == 0) & (claims["is_placed"][shop.links["before"]] == 0)]
        claims["waits"] = np.bincount(links["after"], minlength=len(shop.ops))
        plan.choices["keeps_tools"][waiting] &= claims["has_slot"][waiting]
        queued = waiting[claims["has_slot"][waiting] != 0]
        channels = incumbent.residual.before["channel"][queued]
        edges = range_edges(np.bincount(channels, minlength=len(shop.channels)))
        chains = Chains(
            margin=round(EJECTION.margin * length),
            machine_change=round(EJECTION.machine_change * length),
            pause=math.ceil(EJECTION.pause * length),
            claims=claims,
            queued=queued[np.lexsort((shop.ops["planned_start"][queued], channels))],
            next_queued=edges[:-1].copy(),
            last_queued=edges[1:],
            heap=np.zeros(2 + _HEAP_ENTRIES_OF_AN_OPERATION * len(shop.ops), np.int64),
        )
        work = EJECTION.work + EJECTION.work_of_an_operation * len(shop.ops)
        cost = run_chains(shop, plan, incumbent.trial, chains, len(plan.tasks) - len(waiting), work)
        return plan if cost < math.inf else None


def _first_claims(incumbent: Incumbent, seeks_from: int) -> Table:
    shop, residual, times = incumbent.shop, incumbent.residual, incumbent.timing.times
    ops, claims = shop.ops, np.zeros(len(shop.ops), CLAIM)
    claims["key"], claims["option"], claims["setups_from"] = NONE, residual.options, ops["planned_start"]
    claims["has_slot"] = residual.kept & (residual.options != NONE) & (ops["planned_start"] >= ops["earliest"])
    prepared = np.flatnonzero(ops["first_setup"] != NONE)
    claims["setups_from"][prepared] = shop.setups["start"][ops["first_setup"][prepared] - len(ops)]
    hoped = np.where(residual.kept, residual.before["end"], shop.now)
    latest = latest_times(shop, incumbent.plan, incumbent.timing, np.zeros(len(ops), bool), due_ends(shop, hoped))
    since = np.where(residual.kept, ops["planned_start"], shop.now)
    slack = (np.minimum(latest["start"], 2 * times["end"].max()) - since).clip(min=0)
    claims["needed_by"] = since + (EJECTION.slack_share * slack).astype(np.int64)
    claims["weight"] = prices(shop, incumbent.length) + shop.weights.makespan / len(shop.orders)
    promised = _under_a_promise(shop, times["start"])
    claims["needed_by"][promised] = -FOREVER
    claims["weight"][promised] = _PROMISE * max(claims["weight"].max(), 1.0)
    gains = (order_ends(shop, hoped) > shop.orders["due"]) | (shop.weights.flow_time > 0)
    claims["seeks_from"] = np.where(gains[shop.lots["order"][ops["lot"]]], seeks_from, FOREVER)
    return claims


def _under_a_promise(shop: Shop, starts: Ints) -> Ints:
    """A mask of what starts before work that can't slip, and belongs to its lot or to an order that it may wait for."""
    is_firm, lots = (shop.ops["latest"] < FOREVER) & (shop.ops["started"] == 0), shop.ops["lot"]
    until = np.full(len(shop.lots), NONE)
    np.maximum.at(until, lots[is_firm], starts[is_firm])
    orders, steps = shop.orders.take(shop.lots["order"][lots[is_firm]]), shop.steps.take(shop.ops["step"][is_firm])
    is_awaited = np.isin(
        shop.lots["order"], shop.earlier_orders[spread(orders["first_earlier"], orders["last_earlier"])[0]]
    )
    if shop.features.materials:
        is_awaited |= np.isin(
            shop.lots["makes"], shop.uses["material"][spread(steps["first_use"], steps["last_use"])[0]]
        )
    until[is_awaited] = until.max()
    under: Ints = starts < until[lots]
    return under
