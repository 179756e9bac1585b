"""Ways round a broken machine, and back again: other machines for its work, and other turns for its lots."""

from collections.abc import Callable, Iterator

import numpy as np

from taktline.replan.loosening import loosened, rechosen
from taktline.replan.situation import Situation
from taktline.replan.turns import Turns
from taktline.search.kernel import Ints, Table
from taktline.search.plan import Plan, new_plan
from taktline.search.settled import past_length
from taktline.search.shop import Shop

_ONE_BY_ONE = 12


def go_round(situation: Situation, plan: Plan, times: Table, offer: Callable[[Plan], float]) -> Ints:
    """Offers plans that beat waiting for the broken machines, and gives what is left to do of the lots held up.

    `times` are those of `plan`, which waits. `offer` answers with a plan's cost.
    """
    shop, past, before = situation.shop, situation.past, situation.before
    back_at = _by_operation(situation, {machine: past.down_until[machine] for machine in past.broken})
    delayed, waiting = (back_at > 0) & (times["end"] > before["end"]), shop.ops["started"] == 0
    hit = delayed & (before["start"] < back_at)
    if not len(held_up := _rest_of_lots(shop, hit)):
        return held_up
    stranded, turns = np.flatnonzero(hit & waiting), Turns(situation, plan, times, held_up)
    unfrozen = situation.unfrozen()
    queued, put_off = np.flatnonzero(delayed & waiting), unfrozen[(times["start"] > before["start"])[unfrozen]]
    circles = [
        np.union1d(stranded, ops) for ops in (stranded, queued, situation.unfrozen(past.broken), put_off, unfrozen)
    ]
    # Frozen work on the other machines may leave no room before the horizon.
    choices = [np.maximum(before["start"][stranded], time) for time in (shop.now, situation.horizon)]
    choices.append(times["start"][stranded])
    trials = []
    for openings in choices:
        moved = turns.moved(stranded, openings)
        trials += [(offer(rechosen(shop, moved, circle)), circle, openings) for circle in circles]
    cost, circle, openings = min(trials, key=lambda trial: trial[0])
    for i in np.argsort(before["start"][stranded], kind="stable")[:_ONE_BY_ONE]:
        for time in sorted({choice[i] for choice in choices} - {openings[i]}):
            other = openings.copy()
            other[i] = time
            if (other_cost := offer(rechosen(shop, turns.moved(stranded, other), circle))) < cost:
                cost, openings = other_cost, other
    return held_up


def come_back(situation: Situation, plan: Plan, times: Table, offer: Callable[[Plan], float]) -> Ints:
    """Offers plans in which the lots that waited for machines now back early go sooner, and gives their operations."""
    shop, before = situation.shop, situation.before
    expected = _by_operation(situation, situation.past.back_early)
    gained = expected - shop.now
    waited = (expected > 0) & (before["end"] > expected) & (before["start"] < expected + gained)
    if not len(ops := _rest_of_lots(shop, waited)):
        return ops
    turns, starts = Turns(situation, plan, times, ops), before["start"][ops]
    for share in (1, 2):
        for opening in (shop.now, situation.horizon):
            sooner = np.clip(starts - gained[waited].max() // share, np.minimum(opening, starts), None)
            moved = loosened(shop, turns.moved(ops, sooner), drops_setups=True)
            offer(moved)
            offer(rechosen(shop, moved, situation.unfrozen()))
    return ops


def hurried(shop: Shop, plan: Plan, op: int) -> Iterator[Plan]:
    """Plans in which an operation, alone or with the rest of its lot, chooses a channel in its turn or before all."""
    settled = past_length(shop)
    for ops in (np.array([op]), _rest_of_lots(shop, np.array([op]))):
        freed = rechosen(shop, plan, ops)
        yield freed
        theirs = np.isin(freed.tasks, ops)
        yield new_plan(shop, np.insert(freed.tasks[~theirs], settled, freed.tasks[theirs]), freed)


def _by_operation(situation: Situation, instants: dict[str, int]) -> Ints:
    """The time given for the machine that each operation was planned on, or 0."""
    floor = situation.compiled.floor
    times = np.zeros(len(floor.machines), np.int64)
    for machine, instant in instants.items():
        times[floor.machines[machine]] = instant - floor.origin
    return np.where(situation.before["kept"], times[situation.shop.ops["planned_machine"]], 0)


def _rest_of_lots(shop: Shop, ops: Ints) -> Ints:
    return np.flatnonzero(np.isin(shop.ops["lot"], shop.ops["lot"][ops]) & (shop.ops["started"] == 0))
