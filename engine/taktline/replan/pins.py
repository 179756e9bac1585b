"""Makes room for the operations that a planner has pinned."""

import math
from collections.abc import Iterator

import numpy as np

from taktline.errors import Fault, UnschedulableError
from taktline.model.wording import quoted
from taktline.replan.loosening import rechosen
from taktline.replan.refits import MANNERS, Refits, as_timed
from taktline.replan.shortlist import Shortlist
from taktline.replan.waiting import redone
from taktline.search.construct import StuckError
from taktline.search.kernel import Ints
from taktline.search.plan import Plan
from taktline.search.routing import restricted_operations
from taktline.search.shop import FOREVER, NONE
from taktline.search.timetabler.timing import new_timing

_MARGINS = (0, 1, 4, 16)
"""In typical operations: how much sooner than need be the steps before a pinned one are put."""


def keep_pins(shortlist: Shortlist) -> None:
    """Raises UnschedulableError."""
    situation, shop, past = shortlist.situation, shortlist.shop, shortlist.situation.past
    ops = shop.ops
    pinned = np.flatnonzero(np.isin(situation.rows, list(past.new_pins)) & situation.kept)
    for op in pinned.tolist():
        machine, start = past.new_pins[situation.rows[op]]
        if machine != NONE:
            ops["frozen_machine"][op] = machine
        if start != NONE:
            is_under_way = situation.started[ops["lot"] == ops["lot"][op]].any()
            release = 0 if is_under_way else shop.orders["release"][shop.lots["order"][ops["lot"][op]]]
            ops["earliest"][op], ops["latest"][op] = max(start, release), start
    best, least = None, math.inf
    for plans in _rounds(shortlist, pinned):
        for plan in plans:
            if (cost := shortlist.try_out(plan)) < least:
                best, least = plan, cost
        if best is not None:
            shortlist.try_out(best)
            shortlist.impose(best)
            past.keep_pins()
            return
    order, lot, step = situation.compiled.key(pinned[0])
    cause = (
        f"no way was found to run step {quoted(step)} of lot {lot} as it is pinned. Look at its release, "
        "the steps before it, the machine's working time, running work and other pins"
    )
    raise UnschedulableError([Fault(f"order {quoted(order)}", cause)])


def _rounds(shortlist: Shortlist, pinned: Ints) -> Iterator[Iterator[Plan]]:
    """Ever greater changes."""
    shop, situation = shortlist.shop, shortlist.situation
    ops, wishes, plan = shop.ops, as_timed(shortlist), shortlist.plan
    if shortlist.try_out(plan) < math.inf and (shortlist.trial.times["start"] == shortlist.timing.times["start"]).all():
        yield iter([plan])
    restricted = restricted_operations(shop) if shop.rules.lines or shop.rules.feeders else np.zeros(len(ops), bool)
    for op in pinned.tolist():
        options = np.arange(ops["first_option"][op], ops["last_option"][op])
        there = options[shop.channels["machine"][shop.options["channel"][options]] == ops["frozen_machine"][op]]
        if len(there) and wishes.options[op] not in there:
            wishes.options[op] = there[0]
            wishes = wishes._replace(queued=wishes.queued[wishes.queued != op])
            if restricted[op]:
                plan.choices["center"][op] = shop.channels["center"][shop.options["channel"][there[0]]]
    timed = pinned[ops["latest"][pinned] == ops["earliest"][pinned]]
    wishes.starts[timed] = plan.choices["not_before"][timed] = ops["earliest"][timed]
    lots = np.flatnonzero(np.isin(ops["lot"], ops["lot"][pinned]) & ~situation.started)
    for margin in _MARGINS if len(timed) else (0,):
        starts = wishes.starts.copy()
        for op in timed.tolist():
            earlier = slice(shop.lots["first_op"][ops["lot"][op]], op)
            ahead = (
                ops["tail"][earlier]
                - ops["tail"][op]
                + (op - np.arange(op)[earlier] + 1) * margin * shortlist.calm.length
            )
            starts[earlier] = np.minimum(starts[earlier], starts[op] - ahead if margin else FOREVER)
        yield Refits(shortlist, wishes._replace(starts=starts), in_turn=False).plans(len(MANNERS))
    yield iter([rechosen(shop, plan, some) for some in (pinned, lots, np.flatnonzero(~situation.started))])
    try:
        yield iter([redone(situation, situation.as_planned(), new_timing(shop))])
    except StuckError:
        return
