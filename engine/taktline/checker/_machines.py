"""The rules on when work happens and how long it takes, and that a channel does one thing at a time."""

from collections.abc import Iterator

from taktline.checker._history import History
from taktline.checker._plan import Plan, PlannedOperation, PlannedSetup, by_channel, in_turn, overlaps
from taktline.checker._shop import Shop
from taktline.errors import Fault
from taktline.model.wording import instant_text, length_text


def nothing_starts_too_early(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    for order, lots in plan.lots.items():
        release = shop.release(shop.orders[order])
        for number, ops in lots.items():
            earliest = shop.start if (order, number) in history.started_lots else release
            for op in ops if ops[0].start < earliest else ():
                if op.start < earliest:
                    what = "the problem's start" if earliest == shop.start else "its order's release"
                    yield op.breaks("release", f"starts before {what}, {instant_text(earliest)}")
    for setup in plan.setups:
        if setup.start >= shop.start:
            break
        yield setup.breaks("release", f"starts before the problem's start, {instant_text(shop.start)}")


def operations_take_their_time(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    running = shop.working | {
        machine: shop.working[machine].with_stops([(setup.start, setup.end) for setup in setups])
        for machine, setups in plan.carousel_setups.items()
    }
    for (machine, _), ops in plan.on_channel.items():
        working = running[machine]
        always, pauses = working.always, ", outside the carousel's setups," * (machine in plan.carousel_setups)
        for op in ops:
            if op.on_record:
                if op.end < op.start:
                    yield op.breaks("processing time", "ends before it starts")
            elif not (op.end - op.start == op.length if always else working.holds(op.start, op.end, op.length)):
                yield op.breaks(
                    "processing time",
                    f"must hold exactly {length_text(op.length)} of working time{pauses} and begin and end in it",
                )
            if op.leave < op.end:
                yield op.breaks("processing time", "leaves its machine before it ends")


def uninterruptible_operations_run_through(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    for op in plan.operations if any(step.uninterruptible for step in plan.steps) else ():
        if op.step.uninterruptible and not (op.on_record or shop.working[op.station.id].is_unbroken(op.start, op.end)):
            yield op.breaks("uninterruptible", "has closed time inside it")


def channels_do_one_thing_at_a_time(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    setups = by_channel(plan.setups)
    for channel in plan.on_channel | setups:
        slots: list[PlannedOperation | PlannedSetup] = [*plan.on_channel.get(channel, ()), *setups.get(channel, ())]
        if channel in setups:
            slots.sort(key=in_turn)
        for first, second in overlaps(slots):
            yield second.breaks("channel", f"overlaps {first}")


def carousels_have_one_setup_at_a_time(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    for setups in plan.carousel_setups.values():
        for first, second in overlaps(setups):
            yield second.breaks("carousel", f"overlaps {first}")
