"""Makes room for the operations that a planner has pinned."""

import math
from collections.abc import Iterator

import numpy as np

from taktline.construction.constructor import StuckError
from taktline.errors import Fault, UnschedulableError
from taktline.jit.arrays import Ints
from taktline.model.wording import quoted
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.loosening import loosened, rechosen
from taktline.replan.repair.making_way import making_way
from taktline.replan.repair.right_shift import redone
from taktline.replan.repair.sequences import in_order_of_time
from taktline.shop.plan import Plan, copy_of
from taktline.shop.tables import NONE, Shop
from taktline.timetabler.timing import new_timing


def keep_pins(incumbent: Incumbent) -> None:
    """Raises UnschedulableError."""
    residual, shop, past = incumbent.residual, incumbent.shop, incumbent.residual.past
    ops, unpinned = shop.ops, in_order_of_time(incumbent)
    pinned = np.flatnonzero(np.isin(residual.rows, list(past.new_pins)) & residual.kept)
    for op in pinned.tolist():
        machine, start = past.new_pins[residual.rows[op]]
        if machine != NONE:
            ops["frozen_machine"][op] = machine
        if start != NONE:
            is_under_way = residual.started[ops["lot"] == ops["lot"][op]].any()
            release = 0 if is_under_way else shop.orders["release"][shop.lots["order"][ops["lot"][op]]]
            ops["earliest"][op], ops["latest"][op] = max(start, release), start
    best, least = None, math.inf
    for plans in _rounds(incumbent, unpinned, pinned):
        for plan in plans:
            if (cost := incumbent.try_out(plan)) < least:
                best, least = plan, cost
        if best is not None:
            incumbent.try_out(best)
            incumbent.impose(best)
            past.keep_pins()
            return
    order, lot, step = residual.compiled.key(pinned[0])
    cause = (
        f"no way was found to run step {quoted(step)} of lot {lot} as it is pinned. Look at its release, "
        "the steps before it, the machine's working time, running work and other pins"
    )
    raise UnschedulableError([Fault(f"order {quoted(order)}", cause)])


def _rounds(incumbent: Incumbent, unpinned: Plan, pinned: Ints) -> Iterator[Iterator[Plan]]:
    """Ever greater changes. `unpinned` has the sequences from before the pins."""
    shop, residual, times = incumbent.shop, incumbent.residual, incumbent.timing.times
    if incumbent.try_out(incumbent.plan) < math.inf and (incumbent.trial.times["start"] == times["start"]).all():
        yield iter([incumbent.plan])
    plan = _on_their_machines(shop, unpinned, pinned)
    lots = np.flatnonzero(np.isin(shop.ops["lot"], shop.ops["lot"][pinned]) & ~residual.started)
    yield making_way(incumbent, plan, pinned)
    yield making_way(incumbent, rechosen(shop, plan, lots), pinned)
    yield iter([rechosen(shop, plan, some) for some in (pinned, lots, np.flatnonzero(~residual.started))])
    try:
        yield iter([redone(residual, residual.as_planned(), new_timing(shop))])
    except StuckError:
        return


def _on_their_machines(shop: Shop, plan: Plan, pinned: Ints) -> Plan:
    """One that changes machine takes whichever of its channels is free first."""
    plan, machines = copy_of(plan), shop.ops["frozen_machine"][pinned]
    for op in pinned[(machines != NONE) & (machines != shop.ops["planned_machine"][pinned])].tolist():
        plan = loosened(shop, plan, np.array([op]), drops_setups=True)
        plan.choices["option"][op] = NONE
        if plan.choices["center"][op] != NONE:
            channel = np.argmax(shop.channels["machine"] == shop.ops["frozen_machine"][op])
            plan.choices["center"][op] = shop.channels["center"][channel]
    return plan
