"""The rules of the frozen horizon."""

from collections.abc import Iterator

from taktline.checker._history import History
from taktline.checker._plan import Plan, PlannedOperation
from taktline.checker._shop import Shop
from taktline.checker._waiting_out import surely_on_time
from taktline.errors import Fault
from taktline.model.wording import instant_text, quoted


def frozen_operations_keep_their_place(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    spoilt = history.reported_lots | {was.key[:2] for was in history.before.operations if was.made < was.quantity}
    for was in history.before.operations:
        if not history.is_frozen(was):
            continue
        op = plan.by_key.get(was.key)
        pin, has_scrap = history.pins.get(was.key), was.key[:2] in spoilt
        may_move = was.station.id in history.down or (pin and pin.machine)
        if not op:
            if not has_scrap:
                yield Fault("operations", f"frozen horizon: {was} is frozen, and is missing")
        elif op.quantity > was.quantity or (op.quantity < was.quantity and not has_scrap):
            yield op.breaks("frozen horizon", f"is frozen with a quantity of {was.quantity}, not {op.quantity}")
        elif op.station.id != was.station.id and not may_move and _could_stay(shop, op, was):
            yield op.breaks("frozen horizon", f"is frozen on {quoted(was.station.id)}, which is not down")
        elif op.start < was.promised and not (pin and pin.HasField("start_time")):
            yield op.breaks("frozen horizon", f"starts before it was promised, {instant_text(was.promised)}")


def _could_stay(shop: Shop, op: PlannedOperation, was: PlannedOperation) -> bool:
    return op.step.length(shop.master.stations[was.station.id], op.quantity) is not None


def promises_are_carried(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    frozen = {was.key: was.promised for was in history.before.operations if history.is_frozen(was)}
    frozen |= {key: pin.start_time.seconds for key, pin in history.pins.items() if pin.HasField("start_time")}
    for op in plan.operations:
        if op.promised != (promised := frozen.get(op.key, op.start)) and op.key not in history.started:
            yield op.breaks(
                "promised start", f"has the promisedStartTime {instant_text(op.promised)}, not {instant_text(promised)}"
            )


def frozen_operations_are_not_delayed_needlessly(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    delayed = [
        was
        for was in history.before.operations
        if history.is_frozen(was) and (op := plan.by_key.get(was.key)) and op.start > was.start
        if not (history.rush or history.pins) or history.pins_of(was)[1]
    ]
    for was in surely_on_time(shop, history, delayed) if delayed else ():
        yield plan.by_key[was.key].breaks(
            "needless delay", f"is frozen, and waiting it out would still start it at {instant_text(was.start)}"
        )
