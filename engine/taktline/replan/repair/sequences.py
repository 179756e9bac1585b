"""The best plan in a form in which single operations can be moved."""

import math

import numpy as np

from taktline.jit.arrays import Ints
from taktline.replan.repair.incumbent import Incumbent
from taktline.shop.plan import Plan, new_plan
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.prefix import past_length
from taktline.timetabler.timing import Timing


def in_order_of_time(best: Incumbent) -> Plan:
    """Its list stays as it is if sorting would put work off, as the list also decides who gets people and material."""
    shop = best.shop
    plan = _in_its_sequences(shop, best.plan, best.timing)
    in_time = np.argsort(starts_in_the_list(shop, plan, best.timing), kind="stable")
    if (np.diff(in_time) > 0).all():
        return plan
    by_start = new_plan(shop, plan.tasks[in_time], plan)
    is_as_good = best.try_out(by_start) < math.inf and (best.trial.times["end"] <= best.timing.times["end"]).all()
    return by_start if is_as_good else plan


def _in_its_sequences(shop: Shop, plan: Plan, timing: Timing) -> Plan:
    """It has the channels that it got, and holds nothing beyond its planned start.

    Of the planned setups it keeps only a carousel's, as their order there decides when all the work runs.
    """
    stays = (shop.setups["begun"] != 0) | (shop.channels["carousel"][shop.setups["channel"]] != 0)
    result = new_plan(shop, plan.tasks[np.append(np.ones(len(shop.ops), bool), stays)[plan.tasks]], plan)
    choices, planned = result.choices[: len(shop.ops)], shop.ops["planned_start"]
    is_waiting = (shop.ops["started"] == 0) & (plan.lot_sizes[shop.ops["lot"]] > 0)
    np.copyto(choices["option"], timing.times["option"], where=is_waiting)
    np.copyto(choices["not_before"], planned, where=is_waiting & (planned != NONE) & (planned < choices["not_before"]))
    if shop.features.setup_crews:  # at another time a setup would take someone from other work
        prepared = np.flatnonzero(shop.ops["first_setup"] != NONE)
        prepared = prepared[plan.position[shop.ops["first_setup"][prepared]] < FOREVER]
        choices["setups_from"][prepared] = shop.setups["start"][shop.ops["first_setup"][prepared] - len(shop.ops)]
    return result


def starts_in_the_list(shop: Shop, plan: Plan, timing: Timing) -> Ints:
    """Beside the tasks of a timed plan. The past has NONE, and a setup its planned start."""
    times = timing.times
    starts = np.concatenate([times["start"] * (plan.lot_sizes[shop.ops["lot"]] > 0), shop.setups["start"]])[plan.tasks]
    starts[: past_length(shop)] = NONE
    return starts
