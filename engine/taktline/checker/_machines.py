"""The rules on when work happens and how long it takes, and that a channel does one thing at a time."""

from collections.abc import Iterator
from operator import attrgetter

import numpy as np

from taktline.checker._columns import crowded
from taktline.checker._history import History
from taktline.checker._intervals import Intervals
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
    running = shop.working | {
        machine: shop.working[machine].with_stops([(setup.start, setup.end) for setup in setups])
        for machine, setups in plan.carousel_setups.items()
    }
    ops = plan.ops
    hours = ops.station.regrouped(lambda station: running[station.id])
    for op in plan.at(~(ops.on_record | Intervals(hours, ops.start, ops.end).hold(ops.length))):
        pauses = ", outside the carousel's setups," * (op.station.id in plan.carousel_setups)
        yield op.breaks(
            "processing time",
            f"must hold exactly {length_text(op.length)} of working time{pauses} and begin and end in it",
        )
    for op in plan.at(ops.on_record & (ops.end < ops.start)):
        yield op.breaks("processing time", "ends before it starts")
    for op in plan.at(ops.leave < ops.end):
        yield op.breaks("processing time", "leaves its machine before it ends")


def uninterruptible_operations_run_through(
    shop: IndexedProblem, plan: IndexedSchedule, history: History
) -> Iterator[Fault]:
    ops = plan.ops
    if len(rows := np.flatnonzero(ops.step.where(attrgetter("uninterruptible")) & ~ops.on_record)):
        starts, ends, lengths = ops.start[rows], ops.end[rows], ops.length[rows]
        is_whole = Intervals(shop.hours_of(ops.station[rows]), starts, ends).hold(lengths) & (ends - starts == lengths)
        for op in plan.at(rows[~is_whole]):
            if not shop.working[op.station.id].is_unbroken(op.start, op.end):
                yield op.breaks("uninterruptible", "has closed time inside it")


def channels_do_one_thing_at_a_time(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    ops, (channels, starts, ends) = plan.ops, plan.setup_columns
    columns = (plan.channels, channels), (ops.start, starts), (ops.end, ends), (ops.leave, ends)
    for channel in crowded(*map(np.concatenate, columns)):
        setups = [plan.setups[i] for i in np.flatnonzero(channels == channel).tolist()]
        slots: list[PlannedOperation | PlannedSetup] = [*plan.at(plan.channels == channel), *setups]
        for first, second in overlaps(sorted(slots, key=in_turn)):
            yield second.breaks("channel", f"overlaps {first}")


def carousels_have_one_setup_at_a_time(
    shop: IndexedProblem, plan: IndexedSchedule, history: History
) -> Iterator[Fault]:
    for setups in plan.carousel_setups.values():
        for first, second in overlaps(setups):
            yield second.breaks("carousel", f"overlaps {first}")
