"""The rules on what a planner has pinned. An operation that is pinned to a start is frozen, too."""

from collections.abc import Iterator

from taktline.checker._frozen import could_stay
from taktline.checker._history import History
from taktline.checker._problem import IndexedProblem
from taktline.checker._schedule import IndexedSchedule
from taktline.errors import Fault
from taktline.model.wording import instant_text, quoted


def pins_are_kept(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    is_pinned, was_pinned = (each.ops.marks.where(lambda marks: any(marks.pins)) for each in (plan, history.before))
    for op in plan.at((is_pinned | history.earlier(was_pinned) | plan.mask(history.pins)) & ~history.has_run):
        was, pin = history.before.get(op.key), history.pins.get(op.key)
        pins, machine = history.pins_of(was) if was else (False, False), was.station.id if was else ""
        if pin:
            pins, machine = (bool(pin.machine), pin.HasField("start_time")), pin.machine
        elif was and pins[0] and not op.pins[0] and not could_stay(history, op, was):
            pins = False, pins[1]
        if op.pins != pins and (pin or not history.may_have_stopped[op.row]):
            yield op.breaks("pin", "must have pinnedMachine and pinnedStart as the planner left them")
        elif op.pins[0] and op.station.id != machine:
            yield op.breaks("pin", f"is pinned to {quoted(machine)}")
        elif pin and pins[1] and op.start != pin.start_time.seconds:
            yield op.breaks("pin", f"is pinned to start at {instant_text(pin.start_time.seconds)}")
