"""The rule that each operation finds its channel set up for it, by just the changeover that the table gives."""

from collections.abc import Iterator
from typing import NamedTuple

from taktline.checker._history import History
from taktline.checker._plan import CHANGEOVER, Plan, PlannedOperation, PlannedSetup, by_channel
from taktline.checker._shop import Shop, Table
from taktline.errors import Fault
from taktline.model.wording import length_text, quoted


class Gap(NamedTuple):
    """The time on a channel before an operation, or after the last one."""

    before: PlannedOperation | None
    needed: int
    listed: list[PlannedSetup]
    """Its changeovers, but for those that had begun: they are facts, and no longer choices."""


def changeovers_are_as_needed(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    for op, needed, listed in gaps(shop, plan, history):
        if op and needed:
            family, working = op.step.family, shop.working[op.station.id]
            if not listed:
                yield op.breaks("changeover", f"lacks its changeover of {length_text(needed)} to {quoted(family)}")
                continue
            setup = listed.pop()
            if setup.family != family or not working.holds(setup.start, setup.end, needed):
                yield setup.breaks(
                    "changeover",
                    f"must be to {quoted(family)} and hold {length_text(needed)} of working time, for {op}",
                )
        for setup in listed:
            yield setup.breaks("changeover", "is needed by no operation")


def gaps(shop: Shop, plan: Plan, history: History) -> Iterator[Gap]:
    """The gaps in which a changeover is needed or listed."""
    changeovers = by_channel(setup for setup in plan.setups if setup.kind == CHANGEOVER)
    for channel in plan.on_channel | changeovers:
        station = shop.master.stations[channel[0]]
        if station.table or channel in changeovers:
            ops, table = plan.on_channel.get(channel, []), shop.master.table(station.table)
            yield from _channel_gaps(ops, changeovers.get(channel, [])[::-1], table, station.initial_family, history)


def _channel_gaps(
    ops: list[PlannedOperation], ahead: list[PlannedSetup], table: Table, family: str, history: History
) -> Iterator[Gap]:
    """Follows a channel's family and run. `ahead` has its changeovers, the last first."""
    run, within = 0, table.between(family, family)
    for op in ops:
        listed, prepared = [], False
        while ahead and ahead[-1].end <= op.start:
            setup = ahead.pop()
            if setup.start >= history.now:
                listed.append(setup)
                continue
            # Only the changeover between two lots of one family lets the run go on.
            if setup.family != family or history.begun.get(setup.identity) != within:
                run = 0
            family, within, prepared = setup.family, table.between(setup.family, setup.family), True
        step, run = op.step, run + op.quantity
        if family != step.family:
            needed, run = table.between(family, step.family) if family else table.initial, op.quantity
            family, within = step.family, table.between(step.family, step.family)
        else:
            needed = within
            if 0 < step.max_run < run:
                needed, run = table.renewal, op.quantity
            if prepared and needed == within:
                needed = 0
        if needed or listed:
            yield Gap(op, needed, listed)
    if unused := [setup for setup in ahead if setup.start >= history.now]:
        yield Gap(None, 0, unused)
