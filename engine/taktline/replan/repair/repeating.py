"""Repeats the plan that a search found for an earlier state of the plant, decision by decision.

Its sequences alone would lose what it gained by its choice of people, loads, tool copies and a carousel's stops.
"""

import numpy as np

from taktline.columnar import ScheduleColumns, matches
from taktline.columnar.columns import holds
from taktline.jit.arrays import Ints
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.residual.topological_order import in_workable_order
from taktline.shop.plan import Plan, new_plan
from taktline.shop.tables import FOREVER, NONE
from taktline.timetabler.prefix import past_length


def repeated_plans(best: Incumbent, searched: Incumbent, found: ScheduleColumns) -> list[Plan]:
    """`found` is the schedule of `searched`. Work that can't be as it is there stays as `best` has it.

    That may hold up frozen work, so in a second plan all that starts no later than the last of that stays too.
    """
    repeatable, starts = _repeatable_operations(best, searched, found), best.timing.times["start"]
    until = int(starts[best.residual.frozen].max(initial=NONE))
    is_later = starts[repeatable[0]] > until
    plans = [_repeated(best, searched, *repeatable, since=0)]
    if not is_later.all():
        ops, old_ops, options = (column[is_later] for column in repeatable)
        plans.append(_repeated(best, searched, ops, old_ops, options, since=until + 1))
    return plans


def _repeated(best: Incumbent, searched: Incumbent, ops: Ints, old_ops: Ints, options: Ints, since: int) -> Plan:
    """What stays and starts before `since` comes first."""
    shop, plan, past = best.shop, best.plan, past_length(best.shop)
    setups, old_setups = _repeatable_setups(best, searched, ops)
    tasks, old_tasks = np.concatenate([ops, setups]), np.concatenate([old_ops, old_setups])
    in_turn = np.argsort(searched.plan.position[old_tasks])
    tasks, old_tasks = tasks[in_turn], old_tasks[in_turn]

    staying = np.setdiff1d(np.arange(len(shop.ops)), ops)
    their_setups = len(shop.ops) + np.flatnonzero(np.isin(shop.setups["owner"], staying))
    others = plan.tasks[past:][np.isin(plan.tasks[past:], np.concatenate([staying, their_setups]))]
    others = others[np.argsort(_starts(best, others) >= since, kind="stable")]
    # Each list keeps its own order, which decides who gets people and material first.
    turns = [np.maximum.accumulate(own) for own in (_starts(best, others), _starts(searched, old_tasks).clip(since))]
    merged = np.concatenate([others, tasks])[np.argsort(np.concatenate(turns), kind="stable")]

    result = new_plan(shop, in_workable_order(shop, np.concatenate([plan.tasks[:past], merged])), plan)
    result.choices[tasks] = searched.plan.choices[old_tasks]
    result.choices["option"][ops] = options
    _repeat_copies(best, searched, result, ops, old_ops)
    return result


def _repeatable_operations(best: Incumbent, searched: Incumbent, found: ScheduleColumns) -> tuple[Ints, Ints, Ints]:
    """Their numbers in both shops, and their options. What has frozen since must have stayed where it is."""
    residual, shop, times = best.residual, best.shop, best.timing.times
    old_of_row = np.full(len(found.ops) + 1, NONE)
    old_of_row[found.find(searched.residual.keys)] = np.arange(len(searched.shop.ops))
    rows = residual.beside(matches(residual.past.facts.columns, found) + 1) - 1
    ops = np.flatnonzero((rows != NONE) & ~residual.started & (old_of_row[rows] != NONE))
    ops = ops[~searched.residual.started[old_of_row[rows[ops]]]]
    old_ops = old_of_row[rows[ops]]

    old_times, last_options = searched.timing.times.take(old_ops), shop.ops["last_option"][ops] - 1
    options = old_times["option"] - searched.shop.ops["first_option"][old_ops] + shop.ops["first_option"][ops]
    options = np.minimum(options, last_options)
    channels, machines = shop.options["channel"][options], shop.ops["frozen_machine"][ops]
    fits = (channels == old_times["channel"]) & ((machines == NONE) | (machines == shop.channels["machine"][channels]))
    has_frozen = np.isin(ops, residual.frozen) & ~np.isin(old_ops, searched.residual.frozen)
    fits &= ~has_frozen | (old_times["start"] == times["start"][ops])
    return ops[fits], old_ops[fits], options[fits]


def _repeatable_setups(best: Incumbent, searched: Incumbent, ops: Ints) -> tuple[Ints, Ints]:
    """Those of the schedule before that the search kept for these operations, as tasks of both shops."""
    shop, old_shop, columns = best.shop, searched.shop, ["kind", "channel", "start", "family", "copy"]
    kept = {
        setup: task
        for task, setup in enumerate(old_shop.setups[columns].tolist(), len(old_shop.ops))
        if searched.plan.position[task] < FOREVER
    }
    rows = np.flatnonzero(np.isin(shop.setups["owner"], np.append(ops, NONE)) & (shop.setups["begun"] == 0))
    old_tasks = np.array([kept.pop(setup, NONE) for setup in shop.setups[columns][rows].tolist()], np.int64)
    return len(shop.ops) + rows[old_tasks != NONE], old_tasks[old_tasks != NONE]


def _starts(incumbent: Incumbent, tasks: Ints) -> Ints:
    shop = incumbent.shop
    starts: Ints = np.concatenate([incumbent.timing.times["start"][: len(shop.ops)], shop.setups["start"]])[tasks]
    return starts


def _repeat_copies(best: Incumbent, searched: Incumbent, plan: Plan, ops: Ints, old_ops: Ints) -> None:
    """But for a step whose tools have changed since."""
    if not (len(plan.copies) and len(old_copies := searched.timing.held_copies)):
        return
    shop, old_firsts = best.shop, np.full(len(best.shop.ops), NONE)
    old_firsts[ops] = searched.shop.ops["first_hold"][old_ops]
    owners, places = holds(shop)
    copies = old_copies.take(old_firsts[owners] + places, mode="clip")
    is_repeated = (old_firsts[owners] != NONE) & (copies != NONE)
    is_repeated &= shop.copy_tools[copies] == shop.copy_tools[best.timing.held_copies]
    plan.copies[is_repeated] = copies[is_repeated]
