"""The rule that each operation finds its channel set up for it, by just the changeover that it needs."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from taktline.checker._changeover_sieve import of_note
from taktline.checker._history import History
from taktline.checker._problem import ChangeoverLengths, IndexedProblem, RouteStep
from taktline.checker._schedule import IndexedSchedule
from taktline.checker._slots import PausedRun, PlannedOperation, PlannedSetup, as_they_happened, by_channel
from taktline.errors import Fault
from taktline.model.wording import length_text, quoted


class Gap(NamedTuple):
    """The time on a channel before an operation, or after the last one."""

    before: PlannedOperation | None
    needed: int
    listed: list[PlannedSetup]
    """Its changeovers, but for those that had begun: they are facts, and no longer choices."""


def changeovers_are_as_needed(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    for op, needed, listed in gaps(shop, plan, history):
        if op and needed:
            family = op.step.family
            if not listed:
                yield op.breaks("changeover", f"lacks its changeover of {length_text(needed)} to {quoted(family)}")
                continue
            setup = listed.pop()
            if setup.family != family or not setup.holds(needed):
                yield setup.breaks(
                    "changeover",
                    f"must be to {quoted(family)} and hold {length_text(needed)} of working time, for {op}",
                )
        for setup in listed:
            yield setup.breaks("changeover", "is needed by no operation")


def gaps(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Gap]:
    """The gaps in which a changeover is needed or listed, without most of those that have just what they need."""
    noted = of_note(shop, plan, history.now)
    changeovers, on_channel = by_channel(noted.changeovers), by_channel(plan.at(noted.operations))
    paused_runs = by_channel(plan.paused_runs(shop.master.stations))
    for channel in on_channel | changeovers:
        station, ops, setups = (
            shop.master.stations[channel[0]],
            on_channel.get(channel, []),
            changeovers.get(channel, []),
        )
        if station.is_outside:
            continue
        known, table = shop.opening.get(channel), shop.master.table(station.table)
        state = (
            _ChannelState(known.family, known.run, known.changed_over)
            if known
            else _ChannelState(station.initial_family)
        )
        slots: list[PlannedOperation | PlannedSetup | PausedRun] = [*setups, *ops, *paused_runs.get(channel, [])]
        for slot in as_they_happened(slots, shop.opening_time, history.now):
            state.take(slot, table, history)
        ahead = [setup for setup in reversed(setups) if not setup.on_record]
        yield from _channel_gaps(_turns(plan, ops), ahead, table, state, history)


_Turn = tuple[PlannedOperation, int, list[int]]
"""An operation or the first of a load, what it adds to a run, and the setup time of each member's option."""


def _turns(plan: IndexedSchedule, ops: list[PlannedOperation]) -> list[_Turn]:
    """Of those that are not on record."""
    turns: list[_Turn] = []
    for op in ops:
        if op.on_record:
            continue
        if op.station.capacity and turns and plan.loads[op.row] == plan.loads[turns[-1][0].row]:
            turns[-1][2].append(op.own_setup)
        else:
            turns.append((op, _units_of_rest(plan, op) if op.is_paused else op.quantity, [op.own_setup]))
    return turns


def _units_of_rest(plan: IndexedSchedule, op: PlannedOperation) -> int:
    """The rest of a paused operation counts for all that is left of its lot."""
    return min(other.made for other in plan.lot(*op.key[:2]) if not other.on_record)


@dataclass(slots=True)
class _ChannelState:
    family: str
    run: int = 0
    prepared: bool = False

    def take(
        self, slot: PlannedOperation | PlannedSetup | PausedRun, table: ChangeoverLengths, history: History
    ) -> None:
        if isinstance(slot, PlannedSetup):
            # Only the changeover between two lots of one family lets the run go on.
            within = table.between(slot.family, slot.family)
            if slot.family != self.family or not within or history.length_of_begun(slot) != within:
                self.run = 0
            self.family, self.prepared = slot.family, True
        else:
            self.make(slot.step, slot.quantity)

    def make(self, step: RouteStep, units: int) -> None:
        goes_on = step.family == self.family and not 0 < step.max_run < self.run + units
        self.family, self.run, self.prepared = step.family, units + self.run * goes_on, False

    def needed_for(self, step: RouteStep, units: int, own_setups: list[int], table: ChangeoverLengths) -> int:
        if not self.family:
            return max(map(table.initial, own_setups))
        if self.family != step.family:
            return max([table.between(self.family, step.family, own) for own in own_setups])
        within = table.between(step.family, step.family)
        needed = table.renewal if 0 < step.max_run < self.run + units else within
        return 0 if self.prepared and needed == within else needed


def _channel_gaps(
    turns: list[_Turn],
    ahead: list[PlannedSetup],
    table: ChangeoverLengths,
    state: _ChannelState,
    history: History,
) -> Iterator[Gap]:
    """Follows a channel's family and run. `ahead` has its changeovers, the last first."""
    for op, units, own_setups in turns:
        listed = []
        while ahead and ahead[-1].end <= op.start:
            if (setup := ahead.pop()).start >= history.now:
                listed.append(setup)
            else:
                state.take(setup, table, history)
        if (needed := state.needed_for(op.step, units, own_setups, table)) or listed:
            yield Gap(op, needed, listed)
        state.make(op.step, units)
    if unused := [setup for setup in ahead if setup.start >= history.now]:
        yield Gap(None, 0, unused)
