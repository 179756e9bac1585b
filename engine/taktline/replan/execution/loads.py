"""What reports on some members of a load show of the others."""

from collections import defaultdict

import numpy as np

from taktline.columnar.columns import STARTED
from taktline.jit.arrays import Ints
from taktline.replan.execution import runs
from taktline.replan.execution.facts import Facts
from taktline.replan.execution.lot_route import LotRoute


def start_with_their_loads(facts: Facts, event_id: str) -> None:
    """Lots are scanned into an oven one by one. So those that were planned with one that has started go in with it."""
    ops, planned = facts.columns.ops, facts.planned.ops
    for row in np.flatnonzero(_in_loads(facts) & facts.running & ~facts.had_begun & ~facts.is_new).tolist():
        was_with = (planned["channel"] == planned["channel"][row]) & (planned["start"] == planned["start"][row])
        was_with &= (planned["start"] < planned["end"]) & (ops["channel"] == ops["channel"][row]) & ~facts.is_new
        for other in np.flatnonzero(was_with & (ops["report"] == 0) & ~facts.started).tolist():
            if _is_there(facts, other):
                runs.resume(facts, other, int(ops["start"][row]))
                worked = facts.working_time(ops["channel"][row], ops["start"][row], facts.now)
                facts.left[other] = max(facts.length(other) - worked, 1)
                facts.note(event_id, f"{facts.name(other)} is taken as started, as its load has")


def _is_there(facts: Facts, row: int) -> bool:
    """Whether its lot has got that far, and its order has not just been stopped."""
    order = facts.order(row)
    is_ready = all(facts.finished[link.before] for link in LotRoute(facts, row).links if link.after == row)
    is_ready &= order.release_time.seconds <= facts.columns.floor.origin + facts.now
    return is_ready and not (order.held or order.cancelled or facts.dropped[row])


def end_loads_together(facts: Facts) -> None:
    """What runs in one load comes out with its longest member."""
    running = np.flatnonzero(_in_loads(facts) & facts.running & (facts.left > 1))
    channels = facts.columns.ops["channel"][running]
    for channel in np.unique(channels).tolist():
        for load in _loads(facts, running[channels == channel].tolist()):
            facts.left[load] = facts.left[load].max()


def _loads(facts: Facts, rows: list[int]) -> list[list[int]]:
    """Of one channel's running work. What has just gone in joins the latest load, unless that has had its time."""
    ops, planned = facts.columns.ops, facts.planned.ops
    by_end, newcomers = defaultdict[int, list[int]](list), list[int]()
    for row in rows:
        was_running = facts.had_begun[row] and planned["report"][row] in (0, STARTED) and not facts.is_new[row]
        if was_running and planned["channel"][row] == ops["channel"][row]:
            by_end[int(planned["end"][row])].append(row)
        else:
            newcomers.append(row)
    loads = [by_end[end] for end in sorted(by_end)]
    if loads and not all(facts.has_had_its_time(row, facts.now) for row in loads[-1]):
        loads[-1] += newcomers
    elif newcomers:
        loads.append(newcomers)
    return loads


def _in_loads(facts: Facts) -> Ints:
    floor = facts.columns.floor
    takes_loads = np.array([machine.batch_capacity > 0 for machine in floor.plant.machines], bool)
    in_loads: Ints = takes_loads[floor.channel_machines[facts.columns.ops["channel"]]]
    return in_loads
