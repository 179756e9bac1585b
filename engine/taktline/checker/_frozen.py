"""The rules on what a new schedule must keep of the one before."""

from collections.abc import Iterator

from taktline.checker._history import History
from taktline.checker._plan import Plan
from taktline.checker._shop import Shop
from taktline.checker._waiting_out import surely_on_time
from taktline.errors import Fault
from taktline.model.wording import instant_text, length_text, quoted


def nothing_is_placed_in_the_past(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    now = instant_text(history.now)
    for op in plan.operations:
        if op.start >= history.now:
            break
        if op.key not in history.started:
            yield op.breaks("the past", f"is still to be started, so it can't start before now, {now}")
    for setup in plan.setups:
        if setup.start >= history.now:
            break
        if setup.identity not in history.begun:
            yield setup.breaks("the past", f"had not begun, so it can't start before now, {now}")


def started_operations_stay(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    now = history.now
    for was in history.before.operations:
        if was.key not in history.started:
            continue
        op = plan.by_key.get(was.key)
        if not op:
            yield Fault("operations", f"started work: {was} had started, and is missing")
        elif (op.channel, op.start, op.quantity, op.tools) != (was.channel, was.start, was.quantity, was.tools):
            yield op.breaks("started work", f"must keep the channel, start, quantity and tools it had ({was.where})")
        elif op.leave != was.leave and min(op.leave, was.leave) < now:
            when = (
                f"left at {instant_text(was.leave)}" if was.leave < now else f"was still there at {instant_text(now)}"
            )
            yield op.breaks("started work", f"has a lot that {when}")


def begun_setups_are_finished(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    listed = {setup.identity: setup for setup in plan.setups if setup.start < history.now}
    for was in history.before.setups:
        if was.start >= history.now:
            break
        setup, length = listed.get(was.identity), history.begun[was.identity]
        if not setup:
            yield Fault("setups", f"started work: {was} had begun, and is missing")
        elif not shop.working[setup.station.id].holds(setup.start, setup.end, length):
            yield setup.breaks("started work", f"had begun, and must still hold {length_text(length)} of working time")


def cancelled_work_is_dropped(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    for order in sorted(history.cancelled):
        for ops in plan.lots.get(order, {}).values():
            for op in ops:
                if op.key not in history.kept:
                    yield op.breaks("cancellation", "had not started, and its order is cancelled")
    for key in sorted(history.kept - history.started):
        if key not in plan.by_key:
            was = history.before.by_key[key]
            yield Fault("operations", f"cancellation: {was} is missing, but its lot owes a part to the stock")


def frozen_operations_keep_their_place(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    for was in history.before.operations:
        if not history.is_frozen(was):
            continue
        op = plan.by_key.get(was.key)
        if not op:
            yield Fault("operations", f"frozen horizon: {was} is frozen, and is missing")
        elif op.quantity != was.quantity:
            yield op.breaks("frozen horizon", f"is frozen with a quantity of {was.quantity}, not {op.quantity}")
        elif op.station is not was.station and was.station.id not in history.down:
            yield op.breaks("frozen horizon", f"is frozen on {quoted(was.station.id)}, which is not down")
        elif op.start < was.promised:
            yield op.breaks("frozen horizon", f"starts before it was promised, {instant_text(was.promised)}")


def promises_are_carried(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    frozen = {was.key: was.promised for was in history.before.operations if history.is_frozen(was)}
    for op in plan.operations:
        if op.promised != (promised := frozen.get(op.key, op.start)) and op.key not in history.started:
            yield op.breaks(
                "promised start", f"has the promisedStartTime {instant_text(op.promised)}, not {instant_text(promised)}"
            )


def frozen_operations_are_not_delayed_needlessly(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    delayed = [
        was
        for was in (() if history.rush else history.before.operations)
        if history.is_frozen(was) and (op := plan.by_key.get(was.key)) and op.start > was.start
    ]
    for was in surely_on_time(shop, history, delayed) if delayed else ():
        yield plan.by_key[was.key].breaks(
            "needless delay", f"is frozen, and waiting it out would still start it at {instant_text(was.start)}"
        )
