"""What reports on some members of a load show of the others."""

import numpy as np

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
    """What runs in one load comes out with its longest member. Work that is overdue belongs to an earlier load."""
    ops, rows = facts.columns.ops, np.flatnonzero(_in_loads(facts) & facts.running & (facts.left > 1))
    longest = np.zeros(len(facts.columns.floor.channel_names), np.int64)
    np.maximum.at(longest, ops["channel"][rows], facts.left[rows])
    facts.left[rows] = longest[ops["channel"][rows]]


def _in_loads(facts: Facts) -> Ints:
    floor = facts.columns.floor
    takes_loads = np.array([machine.batch_capacity > 0 for machine in floor.plant.machines], bool)
    in_loads: Ints = takes_loads[floor.channel_machines[facts.columns.ops["channel"]]]
    return in_loads
