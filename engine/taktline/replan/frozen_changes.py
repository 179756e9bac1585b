"""Which frozen operations a batch changed, and by which of its events."""

from taktline.model.ordering import operation_key
from taktline.replan.past import Past
from taktline.v1 import Event, FrozenChange, Operation, Schedule


def frozen_changes(past: Past, schedule: Schedule) -> list[FrozenChange]:
    promised = past.promised.keys() - past.started
    after = {key: operation for operation in schedule.operations if (key := operation_key(operation)) in promised}
    return [
        FrozenChange(before=was, after=after.get(key), event_ids=[event.id for event in _causes(past, was)])
        for key, was in past.operations.items()
        if key in promised and (key not in after or _as_promised(after[key]) != _as_promised(was))
    ]


def _as_promised(operation: Operation) -> tuple[object, ...]:
    times = operation.start_time.seconds, operation.end_time.seconds
    return *times, operation.machine, operation.channel, operation.quantity, {(t.tool, t.copy) for t in operation.tools}


def _causes(past: Past, operation: Operation) -> list[Event]:
    """The events about its own order or machine, or else those that can move frozen work, or else all."""
    own = [
        event
        for event in past.batch
        if operation.order in (event.order_cancelled.order, event.order_placed.order.id)
        or operation.machine in (event.machine_down.machine, event.machine_up.machine)
    ]
    forceful = [event for event in past.batch if event.order_placed.rush or not event.HasField("order_placed")]
    return own or forceful or list(past.batch)
