"""The rules of the frozen horizon."""

from collections.abc import Iterator

import numpy as np

from taktline.checker._columns import MISSING, beside
from taktline.checker._history import History
from taktline.checker._loads import can_be_loaded
from taktline.checker._outside import can_go_outside
from taktline.checker._problem import IndexedProblem
from taktline.checker._right_shift import surely_on_time
from taktline.checker._schedule import IndexedSchedule
from taktline.checker._slots import PlannedOperation
from taktline.checker._working_time import NEVER
from taktline.errors import Fault
from taktline.model.wording import instant_text, quoted

_WEEKS_TO_FIND_A_WINDOW = 8


def frozen_operations_keep_their_place(
    shop: IndexedProblem, plan: IndexedSchedule, history: History
) -> Iterator[Fault]:
    is_early = history.before.ops.start < history.before.ops.promised
    # Reports can take a feeder or a line from it.
    is_tied_by_reports = bool(history.reports and (shop.master.plant.feeders or shop.master.stages))
    for was, op in history.pairs(history.frozen & (history.changed | is_early)):
        pin, may_resize = history.pins.get(was.key), _may_resize(history, was)
        may_move = was.station.id in history.down or (pin and pin.machine) or is_tied_by_reports
        if was.key in history.reported or was.key in plan.unplanned or (op and op.on_record):
            continue
        if not op:
            if not may_resize:
                yield Fault("operations", f"frozen horizon: {was} is frozen, and is missing")
        elif op.quantity != was.quantity and not may_resize:
            yield op.breaks("frozen horizon", f"is frozen with a quantity of {was.quantity}, not {op.quantity}")
        elif op.station.id != was.station.id and not may_move and could_stay(history, op, was):
            yield op.breaks("frozen horizon", f"is frozen on {quoted(was.station.id)}, which is not down")
        elif op.start < was.promised and not (pin and pin.HasField("start_time")):
            yield op.breaks("frozen horizon", f"starts before it was promised, {instant_text(was.promised)}")


def _may_resize(history: History, was: PlannedOperation) -> bool:
    """One that starts over loses its scrap."""
    return was.key[0] in history.resized or any(op.made < op.quantity for op in history.before.lot(*was.key[:2]))


def could_stay(history: History, op: PlannedOperation, was: PlannedOperation) -> bool:
    """Whether the machine that it had can surely still run it."""
    shop, step = history.new, op.step
    station = shop.master.stations[was.station.id]
    if station.capacity and not can_be_loaded(step, op.quantity, station):
        return False
    if station.is_outside and not can_go_outside(shop, step):
        return False
    length, _, crew = step.terms(station, op.quantity, op.progress.share_left if op.progress else 1, ())
    if length == MISSING:
        return False
    shifts_end = any(shift.last_date for calendar in shop.problem.plant.calendars for shift in calendar.shifts)
    if (crew or station.setup_crew) and (shifts_end or history.old.master is not shop.master):
        return False  # its people may be gone for good
    if not (step.uninterruptible or shifts_end):
        return True
    limit = op.start + _WEEKS_TO_FIND_A_WINDOW * 7 * 86_400
    return shop.working[station.id].fit(op.start, length, limit, unbroken=step.uninterruptible)[1] <= limit


def promises_are_carried(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    promises = np.where(history.earlier(history.frozen), history.earlier(history.before.ops.promised), plan.ops.start)
    for key, pin in history.pins.items():
        if pin.HasField("start_time") and (pinned := plan.get(key)):
            promises[pinned.row] = pin.start_time.seconds
    for op in plan.at((plan.ops.promised != promises) & ~history.has_run & ~history.may_have_stopped):
        promised = instant_text(int(promises[op.row]))
        yield op.breaks("promised start", f"has the promisedStartTime {instant_text(op.promised)}, not {promised}")


def frozen_operations_are_not_delayed_needlessly(
    shop: IndexedProblem, plan: IndexedSchedule, history: History
) -> Iterator[Fault]:
    is_later = beside(plan.ops.start, history.rows_after, -NEVER) > history.before.ops.start
    delayed = {
        was: op
        for was, op in history.pairs(history.frozen & is_later)
        if op and (not (history.rush or history.pins) or history.pins_of(was)[1])
    }
    for was in surely_on_time(shop, history, list(delayed)) if delayed else ():
        yield delayed[was].breaks(
            "needless delay", f"is frozen, and waiting it out would still start it at {instant_text(was.start)}"
        )
