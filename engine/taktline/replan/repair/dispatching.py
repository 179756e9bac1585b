"""Dispatches the work again in about a given order, so that a machine goes on to other work rather than wait long."""

import random
from dataclasses import replace

import numpy as np

from taktline.construction.completion import QUICK, hastily
from taktline.construction.constructor import Constructor, StuckError
from taktline.jit.arrays import Floats, Ints
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.loosening import kept_until
from taktline.replan.repair.params import DISPATCH, DispatchPreset
from taktline.shop.plan import Plan, new_plan
from taktline.shop.tables import FOREVER, NONE
from taktline.timetabler.disturbance import disturbed_operations


class Dispatches:
    """With a plan's channels. What the best plan starts before `since` stays. `turns` are priorities, as times."""

    def __init__(self, best: Incumbent, plan: Plan, since: int, turns: Floats) -> None:
        self._best, self._turns, shop = best, turns, best.shop
        self._start = start = kept_until(shop, best.plan, best.timing.times["start"], since)
        self._waiting = waiting = np.flatnonzero(start.position[: len(shop.ops)] == FOREVER)
        for name in ("option", "keeps_tools"):
            start.choices[name][waiting] = plan.choices[name][waiting]
        start.choices["not_before"][waiting] = start.choices["setups_from"][waiting] = since
        start.choices["hold_until"][waiting] = start.choices["keeps_crew"][waiting] = 0

    def plan(self, preset: DispatchPreset, is_free: Ints) -> Plan | None:
        """Work that `is_free` takes whichever channel ends it soonest. None if the dispatcher gets stuck."""
        shop, trial, free = self._best.shop, self._best.trial, self._waiting[is_free[self._waiting]]
        start = new_plan(shop, self._start.tasks, self._start)
        start.choices["option"][free], start.choices["keeps_tools"][free] = NONE, False
        until = trial.cursor["work"][0] + DISPATCH.work_of_an_operation * len(shop.ops)
        try:
            constructor = Constructor(shop, trial, start, QUICK.routing)
            parameters = replace(
                constructor.default_parameters(random.Random(0)),
                order_times=np.zeros(len(shop.orders)),
                tail=0.0,
                keeps_options=True,
                patience=preset.patience,
                setup_aversion=preset.setup_aversion,
            )
            return hastily(constructor.planning(parameters, 0, self._turns), trial, until)[1]
        except StuckError:
            return None


def planned_turns(best: Incumbent, new: Ints) -> Floats:
    """The planned starts. New work has those that its due time calls for, and a rush order comes before all."""
    shop, starts = best.shop, best.timing.times["start"]
    turns: Floats = np.where(best.residual.kept, shop.ops["planned_start"], starts).astype(float)
    orders = shop.orders.take(shop.lots["order"][shop.ops["lot"][new]])
    left = shop.ops["tail"][new] + shop.options["length"][shop.ops["first_option"][new]]
    turns[new] = np.minimum(turns[new], orders["due"] - DISPATCH.stretch * left)
    turns[new[orders["urgency"] > 0]] = shop.now - DISPATCH.rush * best.length
    return turns


def out_of_place(best: Incumbent, delay: float) -> Ints:
    """A mask of what the best plan disturbs or puts off by so many typical operations, or whose machine is down."""
    shop, past, planned = best.shop, best.residual.past, best.shop.ops["planned_start"]
    is_out: Ints = best.timing.times["start"] > planned + delay * best.length
    is_out[disturbed_operations(shop, best.plan, best.timing)] = True
    for machine, until in past.down.items():
        is_out |= (shop.ops["planned_machine"] == machine) & (planned < until)
    return is_out
