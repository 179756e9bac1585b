"""Makes room for the operations that a planner has pinned."""

import math
from collections.abc import Iterator

import numpy as np

from taktline.construction.constructor import StuckError
from taktline.construction.routing import restricted_operations
from taktline.errors import Fault, UnschedulableError
from taktline.jit.arrays import Ints
from taktline.model.wording import quoted
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.loosening import rechosen
from taktline.replan.repair.params import REINSERTION_PRESETS
from taktline.replan.repair.reinserting import Reinsertions, as_timed
from taktline.replan.repair.right_shift import redone
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, NONE
from taktline.timetabler.timing import new_timing

_MARGINS = (0, 1, 4, 16)
"""In typical operations: how much sooner than need be the steps before a pinned one are put."""


def keep_pins(incumbent: Incumbent) -> None:
    """Raises UnschedulableError."""
    residual, shop, past = incumbent.residual, incumbent.shop, incumbent.residual.past
    ops = shop.ops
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
    for plans in _rounds(incumbent, pinned):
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


def _rounds(incumbent: Incumbent, pinned: Ints) -> Iterator[Iterator[Plan]]:
    """Ever greater changes."""
    shop, residual = incumbent.shop, incumbent.residual
    ops, targets, plan = shop.ops, as_timed(incumbent), incumbent.plan
    if incumbent.try_out(plan) < math.inf and (incumbent.trial.times["start"] == incumbent.timing.times["start"]).all():
        yield iter([plan])
    restricted = (
        restricted_operations(shop) if shop.features.lines or shop.features.feeders else np.zeros(len(ops), bool)
    )
    for op in pinned.tolist():
        options = np.arange(ops["first_option"][op], ops["last_option"][op])
        there = options[shop.channels["machine"][shop.options["channel"][options]] == ops["frozen_machine"][op]]
        if len(there) and targets.options[op] not in there:
            targets.options[op] = there[0]
            targets = targets._replace(queued=targets.queued[targets.queued != op])
            if restricted[op]:
                plan.choices["center"][op] = shop.channels["center"][shop.options["channel"][there[0]]]
    timed = pinned[ops["latest"][pinned] == ops["earliest"][pinned]]
    targets.starts[timed] = plan.choices["not_before"][timed] = ops["earliest"][timed]
    lots = np.flatnonzero(np.isin(ops["lot"], ops["lot"][pinned]) & ~residual.started)
    for margin in _MARGINS if len(timed) else (0,):
        starts = targets.starts.copy()
        for op in timed.tolist():
            earlier = slice(shop.lots["first_op"][ops["lot"][op]], op)
            ahead = (
                ops["tail"][earlier] - ops["tail"][op] + (op - np.arange(op)[earlier] + 1) * margin * incumbent.length
            )
            starts[earlier] = np.minimum(starts[earlier], starts[op] - ahead if margin else FOREVER)
        yield Reinsertions(incumbent, targets._replace(starts=starts), in_turn=False).plans(len(REINSERTION_PRESETS))
    yield iter([rechosen(shop, plan, some) for some in (pinned, lots, np.flatnonzero(~residual.started))])
    try:
        yield iter([redone(residual, residual.as_planned(), new_timing(shop))])
    except StuckError:
        return
