"""When a new order could be delivered."""

import copy
from itertools import count

from google.protobuf.timestamp_pb2 import Timestamp

from taktline.answers._deliveries import Ends, delays, ends_of
from taktline.answers._timelines import now_for_events, plant_now
from taktline.errors import Fault, InputError, UnschedulableError
from taktline.model.downtimes import next_lapse
from taktline.model.events import tick
from taktline.model.validation import Bounds
from taktline.replan.round_series import RoundSeries
from taktline.replan.rounds import Answer, repaired, right_shifted
from taktline.replan.state import State
from taktline.stream import Stream, Watermarks
from taktline.v1 import Event, Objective, Order, OrderPlaced, Quote

_UNTOUCHABLE = 1e10
_PAUSES = 0, 86_400
"""After all other work. The order's setups come before its release, and on a carousel they stop others."""


def quote(
    state: State,
    order: Order,
    clock: int | None = None,
    bounds: Bounds | None = None,
    watermarks: Watermarks | None = None,
) -> Quote:
    """As of a `clock` that is trusted, or else of the plant's now. Raises InputError.

    The order is placed on a copy just as it would be for real, so that the two give the same dates.
    """
    stream = Stream(state, watermarks or Watermarks(), bounds=bounds)
    event = _placing(stream, order, clock)
    name = event.order_placed.order.id
    try:
        placed, rushed = (_ends_once_placed(stream, each, clock) for each in (event, _rushed(event)))
        now = max(event.time.seconds, plant_now(state.problem, state.schedule))
        if is_behind(state, now):
            state = _after(repaired, state, tick(now))
        event.time.FromSeconds(now)
        ends = ends_of(state)
        tries = [placed, rushed, _ends_after(repaired, *_as_if_all_were_due(state, ends, event))]
        end = _without_harm(state, ends, event, tries)
    except InputError as error:
        raise type(error)(map(_in_order, error.faults)) from None
    result = Quote(end_time=Timestamp(seconds=end), rush_end_time=Timestamp(seconds=rushed[name]))
    result.placed_end_time.FromSeconds(placed[name])
    result.delays.extend(delays(state, ends, rushed))
    return result


def is_behind(state: State, now: int) -> bool:
    """Before a plant's first event, time only matters if it outlasts the estimate of a stop."""
    if state.now is None:
        return next_lapse(state.problem.plant, after=None, before=now + 1) is not None
    return now > state.now


def _placing(stream: Stream, order: Order, clock: int | None) -> Event:
    state = stream.state
    is_known = order.id in state.columns.order_places
    wrong = {"id": is_known, "held": order.held, "rush": order.rush, "cancelled": order.cancelled}
    if places := [f"order.{field}" for field, is_wrong in wrong.items() if is_wrong]:
        cause = "a quote is for an order that is new, and not held, rushed or cancelled"
        raise InputError(Fault(place, cause) for place in places)
    time = now_for_events(plant_now(state.problem, state.schedule), stream.watermarks)
    if clock is not None and clock != time.seconds:
        time = Timestamp(seconds=clock)
    event = Event(id="quote", time=time, order_placed=OrderPlaced(order=order))
    event.order_placed.order.id = order.id or _unheard_of_id(stream, order)
    return event


def _unheard_of_id(stream: Stream, order: Order) -> str:
    """Other orders may wait for an id that is not live, and a hold or a cancellation may have come before its order."""
    orders = (order, *stream.state.problem.orders)
    heard_of = {name for own in orders for name in (own.id, *own.after)}
    heard_of |= {str(part) for key in stream.watermarks for part in key}
    return next(name for number in count() if (name := f"quote-{number}") not in heard_of)


def _ends_once_placed(stream: Stream, event: Event, clock: int | None) -> Ends:
    stream = stream.taken({0: event}, clock).checked()
    if event.order_placed.order.id not in (ends := ends_of(stream.state)):
        cause = "an order with this id would not be planned, as its hold or cancellation has come ahead of it"
        raise InputError([Fault("order.id", cause)])
    return ends


def _in_order(fault: Fault) -> Fault:
    return Fault(fault.place.removeprefix("events[0]").removeprefix(".orderPlaced.") or "order", fault.cause)


def _rushed(event: Event) -> Event:
    event = copy.deepcopy(event)
    event.order_placed.rush = True
    return event


def _as_if_all_were_due(state: State, ends: Ends, event: Event) -> tuple[State, Event]:
    """Each order when it ends now, and the new one at once, whatever that disturbs."""
    problem, event, now = copy.deepcopy(state.problem), copy.deepcopy(event), event.time.seconds
    problem.objective.CopyFrom(Objective(tardiness=1))
    problem.policy.calm = 0
    problem.policy.ClearField("slack")
    for order in (order for order in problem.orders if ends.get(order.id, now) > now):
        order.due_time.FromSeconds(ends[order.id])
        order.weight = _UNTOUCHABLE
    new = event.order_placed.order
    new.due_time.FromSeconds(now)
    new.weight = 1
    return State(problem, state.now, state.columns, state.schedule), event


def _without_harm(state: State, ends: Ends, event: Event, tries: list[Ends]) -> int:
    """The soonest of the tries that makes no order later. Failing that, the order queues behind the rest."""
    event, order = copy.deepcopy(event), event.order_placed.order.id
    last = max([event.time.seconds, event.order_placed.order.release_time.seconds, *ends.values()])
    for release in (None, *(last + pause for pause in _PAUSES)):
        if release is not None:
            event.order_placed.order.release_time.FromSeconds(release)
        tries.append(_ends_after(right_shifted, state, event))
        if found := [own[order] for own in tries if all(own.get(name, end) <= end for name, end in ends.items())]:
            return min(found)
    raise UnschedulableError([Fault("order", "no way was found to make it that leaves every other order as it is")])


def _ends_after(answer: Answer, state: State, event: Event) -> Ends:
    return ends_of(_after(answer, state, event))


def _after(answer: Answer, state: State, event: Event) -> State:
    return RoundSeries(state).taken({0: event}, event.time.seconds, answer).checked().state
