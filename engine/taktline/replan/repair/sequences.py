"""The best plan in a form in which single operations can be moved."""

import math
from collections.abc import Iterator

import numpy as np

from taktline.jit.arrays import Ints
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.loosening import loosened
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


def closed_up(best: Incumbent, since: int) -> Iterator[Plan]:
    """The same sequences, with all that starts from a time on as early as it can be from then. They need not be valid.

    The second begins only after the last promise, which work that comes forward may break by taking people or tools.
    """
    shop, plan, starts = best.shop, in_order_of_time(best), best.timing.times["start"].copy()
    promised_until = starts[shop.ops["latest"] < FOREVER].max(initial=NONE) + 1
    for time in (since, promised_until) if promised_until > since else (since,):
        is_kept = np.append(starts < time, shop.setups["start"] < time)
        is_kept[plan.tasks[: past_length(shop)]] = True
        later = np.flatnonzero(~is_kept[: len(starts)])
        is_kept[later] = True
        result = loosened(shop, new_plan(shop, plan.tasks[is_kept[plan.tasks]], plan), later)
        result.choices["not_before"][later] = result.choices["setups_from"][later] = since * (since > shop.now)
        yield result


def starts_of_a_search(best: Incumbent) -> list[Plan]:
    """Each holds more to the times and setups of the schedule before. Only the last is sure to be valid."""
    shop = best.shop
    in_its_sequences = [] if best.residual.is_afresh else [*closed_up(best, shop.now), in_order_of_time(best)]
    return [loosened(shop, best.plan, drops_setups=True), *in_its_sequences, loosened(shop, best.plan), best.plan]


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
