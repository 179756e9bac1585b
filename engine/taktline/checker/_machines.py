"""The rules on when work happens and how long it takes, and that a channel does one thing at a time."""

from collections.abc import Iterator
from operator import attrgetter

import numpy as np

from taktline.checker._columns import crowded
from taktline.checker._history import History
from taktline.checker._intervals import Intervals
from taktline.checker._people import lacks_its_crew
from taktline.checker._problem import IndexedProblem
from taktline.checker._schedule import IndexedSchedule
from taktline.checker._slots import PlannedOperation, PlannedSetup, in_turn, overlaps
from taktline.errors import Fault
from taktline.model.wording import instant_text, length_text


def nothing_starts_too_early(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    for op in plan.at(plan.ops.start < plan.ops.order.ints(lambda order: shop.release(shop.orders[order]))):
        is_under_way = any(history.has_begun(other) for other in plan.lot(*op.key[:2]))
        earliest = shop.start if is_under_way else shop.release(shop.orders[op.key[0]])
        if op.start < earliest and not (op.progress and op.on_record):
            what = "the problem's start" if earliest == shop.start else "its order's release"
            yield op.breaks("release", f"starts before {what}, {instant_text(earliest)}")
    for setup in plan.setups:
        if setup.start >= shop.start:
            break
        yield setup.breaks("release", f"starts before the problem's start, {instant_text(shop.start)}")


def operations_take_their_time(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    ops, running = plan.ops, plan.running(shop.working)
    hours = ops.station.regrouped(lambda station: running[station.id])
    lengths, times = plan.most_in_load(ops.length), Intervals(hours, ops.start, ops.end)
    with_pauses = lengths + plan.staffing.lost(hours)
    is_right = times.hold(with_pauses) & plan.staffing.is_there_at_both_ends(ops.start, ops.end)
    for op in plan.at(~(ops.on_record | is_right)):
        length, progress = int(lengths[op.row]), plan.progress(op, running)
        if lacks_its_crew(plan, op):
            continue
        # Once it has started, it waits for the units of the step that it overlaps.
        if op.step.transfer and op.start < history.now and progress.fit(op.start, length, op.end)[1] <= op.end:
            continue
        how = ", outside the carousel's setups," * (op.station.id in plan.carousel_setups)
        how += " with every place of its crew filled" * bool(op.crew and length)
        whose = ", as the longest of its load," * (length != op.length)
        yield op.breaks(
            "processing time",
            f"must hold{whose} exactly {length_text(length)} of working time{how} and begin and end in it",
        )
    for op in plan.at(ops.on_record & (ops.end < ops.start)):
        yield op.breaks("processing time", "ends before it starts")
    for op in plan.at(ops.leave < ops.end):
        yield op.breaks("processing time", "leaves its machine before it ends")


def uninterruptible_operations_run_through(
    shop: IndexedProblem, plan: IndexedSchedule, history: History
) -> Iterator[Fault]:
    ops = plan.ops
    if len(rows := np.flatnonzero(plan.is_uninterruptible & ~ops.on_record)):
        starts, ends = ops.start[rows], ops.end[rows]
        is_whole = Intervals(shop.hours_of(ops.station[rows]), starts, ends).are_unbroken()
        for op in plan.at(rows[~is_whole | np.isin(rows, plan.staffing.pauses.owner)]):
            if op.start < history.now and (op.crew or op.step.transfer):
                continue  # it may have lost its people, or had to wait for its units
            if not is_whole[np.searchsorted(rows, op.row)]:
                yield op.breaks("uninterruptible", "has closed time inside it")
            else:
                yield op.breaks("uninterruptible", "pauses for want of people")


def channels_do_one_thing_at_a_time(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    ops, (channels, starts, ends) = plan.ops, plan.setup_columns
    # A load is there until its last member leaves.
    takes_turn = (plan.loads == np.arange(plan.size)) & ~ops.station.where(attrgetter("is_outside"))
    own = (column[takes_turn] for column in (plan.channels, ops.start, ops.end, ops.leave))
    for channel in crowded(*map(np.concatenate, zip(own, (channels, starts, ends, ends), strict=True))):
        setups = [plan.setups[i] for i in np.flatnonzero(channels == channel).tolist()]
        slots: list[PlannedOperation | PlannedSetup] = [*plan.at(takes_turn & (plan.channels == channel)), *setups]
        for first, second in overlaps(sorted(slots, key=in_turn)):
            if first.station.capacity and isinstance(first, PlannedOperation) and isinstance(second, PlannedOperation):
                why = "which has started" if first.on_record else "and doesn't start and end with it"
                yield second.breaks("load", f"overlaps {first}, {why}")
            else:
                yield second.breaks("channel", f"overlaps {first}")


def carousels_have_one_setup_at_a_time(
    shop: IndexedProblem, plan: IndexedSchedule, history: History
) -> Iterator[Fault]:
    for setups in plan.carousel_setups.values():
        for first, second in overlaps(setups):
            yield second.breaks("carousel", f"overlaps {first}")
