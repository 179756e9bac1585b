"""The sweeps of ejection chains that a repair makes."""

import math
from collections.abc import Iterator

import numpy as np

from taktline.jit.arrays import Ints, Table
from taktline.replan.repair.ejection.state import CLAIM, Chains
from taktline.replan.repair.ejection.sweep import run_chains
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.params import EJECTION, EjectionPreset
from taktline.replan.repair.reinsertion.latest_times import latest_times
from taktline.replan.repair.slack import due_ends, prices
from taktline.runtime.cancellation import cancellation_point
from taktline.shop.plan import Plan, copy_of, new_plan
from taktline.shop.rows import copied, range_edges
from taktline.shop.tables import FOREVER, NONE
from taktline.timetabler.cost import order_ends
from taktline.timetabler.prefix import past_length

_HEAP_ENTRIES_OF_AN_OPERATION = 4


class Ejections:
    """From the incumbent's plan as it is now. With `seeks`, late orders look for earlier gaps."""

    def __init__(self, incumbent: Incumbent, seeks: bool) -> None:
        self._incumbent = incumbent
        shop, plan, residual = incumbent.shop, incumbent.plan, incumbent.residual
        ops, is_used = shop.ops, plan.lot_sizes[shop.ops["lot"]] > 0
        self._waiting = np.flatnonzero(is_used & ~residual.started)
        self._leading = np.concatenate([plan.tasks[: past_length(shop)], np.flatnonzero(~is_used)])
        self._plan = new_plan(shop, np.concatenate([self._leading, self._waiting]), plan)
        self._plan.position[self._waiting] = FOREVER
        self._claims = self._first_claims(seeks)
        with_slots = np.flatnonzero(self._claims["has_slot"])
        channels = residual.before["channel"][with_slots]
        self._queued = with_slots[np.lexsort((ops["planned_start"][with_slots], channels))]
        self._edges = range_edges(np.bincount(channels, minlength=len(shop.channels)))

    def _first_claims(self, seeks: bool) -> Table:
        incumbent, shop, residual = self._incumbent, self._incumbent.shop, self._incumbent.residual
        ops, claims, times = shop.ops, np.zeros(len(shop.ops), CLAIM), incumbent.timing.times
        claims["is_placed"], claims["key"], claims["option"] = True, NONE, residual.options
        claims["is_placed"][self._waiting] = False
        has_slot = residual.kept & (residual.options != NONE) & (ops["planned_start"] >= ops["earliest"])
        claims["has_slot"][self._waiting] = has_slot[self._waiting]
        links = shop.links[(shop.links["stocked"] == 0) & (claims["is_placed"][shop.links["before"]] == 0)]
        claims["waits"] = np.bincount(links["after"], minlength=len(ops))
        prepared = np.flatnonzero(ops["first_setup"] != NONE)
        claims["setups_from"] = ops["planned_start"]
        claims["setups_from"][prepared] = shop.setups["start"][ops["first_setup"][prepared] - len(ops)]
        hoped = np.where(residual.kept, residual.before["end"], shop.now)
        latest = latest_times(shop, incumbent.plan, incumbent.timing, np.zeros(len(ops), bool), due_ends(shop, hoped))
        since = np.where(residual.kept, ops["planned_start"], shop.now)
        slack = (np.minimum(latest["start"], times["end"].max() * 2) - since).clip(min=0)
        claims["needed_by"] = since + (EJECTION.slack_share * slack).astype(np.int64)
        claims["weight"] = prices(shop, incumbent.stability.length) + shop.weights.makespan / len(shop.orders)
        if seeks:
            counts = (order_ends(shop, hoped) > shop.orders["due"]) | (shop.weights.flow_time > 0)
            claims["seeks"] = counts[shop.lots["order"][ops["lot"]]]
        return claims

    def plans(self, preset: EjectionPreset) -> Iterator[Plan]:
        """Each sweep knows from the one before which slots will be left empty, and which work will be ejected."""
        shop, claims = self._incumbent.shop, copied(self._claims)
        for _ in range(preset.sweeps):
            cancellation_point()
            plan, after = self._sweep(claims, preset)
            if plan is None:
                return
            yield plan
            was_ejected: Ints = (claims["has_slot"] != 0) & (after["has_slot"] == 0)
            claims["has_slot"][(after["was_held_up"] != 0) & (shop.ops["latest"] == FOREVER)] = False
            claims["seeks"][np.isin(shop.ops["lot"], shop.ops["lot"][was_ejected])] = True

    def _sweep(self, claims: Table, preset: EjectionPreset) -> tuple[Plan | None, Table]:
        incumbent, shop, length = self._incumbent, self._incumbent.shop, self._incumbent.stability.length
        plan = copy_of(self._plan)
        plan.choices["keeps_tools"][self._waiting] &= claims["has_slot"][self._waiting]
        chains = Chains(
            margin=min(round(preset.margin * length), FOREVER),
            machine_change=round(EJECTION.machine_change * length),
            pause=math.ceil(EJECTION.pause * length),
            claims=copied(claims),
            queued=self._queued,
            next_queued=self._edges[:-1].copy(),
            last_queued=self._edges[1:],
            heap=np.zeros(2 + _HEAP_ENTRIES_OF_AN_OPERATION * len(shop.ops), np.int64),
        )
        work = EJECTION.work + EJECTION.work_of_an_operation * len(shop.ops)
        cost = run_chains(shop, plan, incumbent.trial, chains, len(self._leading), work)
        return plan if cost < math.inf else None, chains.claims
