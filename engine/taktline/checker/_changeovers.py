"""The rule that each operation finds its channel set up for it, by just the changeover that the table gives."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from taktline.checker._history import History
from taktline.checker._plan import CHANGEOVER, Plan, PlannedOperation, PlannedSetup, as_they_happened, by_channel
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
            ops, setups = plan.on_channel.get(channel, []), changeovers.get(channel, [])
            known, table = shop.opening.get(channel), shop.master.table(station.table)
            state = _State(known.family, known.run, known.changed_over) if known else _State(station.initial_family)
            slots: list[PlannedOperation | PlannedSetup] = [*setups, *ops]
            for slot in as_they_happened(slots, shop.opening_time, history.now):
                state.take(slot, table, history)
            ahead = [setup for setup in reversed(setups) if not setup.on_record]
            yield from _channel_gaps([op for op in ops if not op.on_record], ahead, table, state, history)


@dataclass(slots=True)
class _State:
    family: str
    run: int = 0
    prepared: bool = False

    def take(self, slot: PlannedOperation | PlannedSetup, table: Table, history: History) -> None:
        if isinstance(slot, PlannedSetup):
            # Only the changeover between two lots of one family lets the run go on.
            within = table.between(slot.family, slot.family)
            if slot.family != self.family or not within or history.length_of_begun(slot) != within:
                self.run = 0
            self.family, self.prepared = slot.family, True
        else:
            goes_on = slot.step.family == self.family and not 0 < slot.step.max_run < self.run + slot.quantity
            self.family, self.run, self.prepared = slot.step.family, slot.quantity + self.run * goes_on, False

    def needed_for(self, op: PlannedOperation, table: Table) -> int:
        step = op.step
        if self.family != step.family:
            return table.between(self.family, step.family) if self.family else table.initial
        within = table.between(step.family, step.family)
        needed = table.renewal if 0 < step.max_run < self.run + op.quantity else within
        return 0 if self.prepared and needed == within else needed


def _channel_gaps(
    ops: list[PlannedOperation], ahead: list[PlannedSetup], table: Table, state: _State, history: History
) -> Iterator[Gap]:
    """Follows a channel's family and run. `ahead` has its changeovers, the last first."""
    for op in ops:
        listed = []
        while ahead and ahead[-1].end <= op.start:
            if (setup := ahead.pop()).start >= history.now:
                listed.append(setup)
            else:
                state.take(setup, table, history)
        if (needed := state.needed_for(op, table)) or listed:
            yield Gap(op, needed, listed)
        state.take(op, table, history)
    if unused := [setup for setup in ahead if setup.start >= history.now]:
        yield Gap(None, 0, unused)
