"""When a new order could be delivered."""

import copy

from google.protobuf.timestamp_pb2 import Timestamp

from taktline.answers._deliveries import Ends, delays, ends_of
from taktline.errors import Fault, InputError, UnschedulableError
from taktline.model.downtimes import next_lapse
from taktline.model.events import tick
from taktline.model.validation import Bounds, validate_events
from taktline.replan.round_series import RoundSeries
from taktline.replan.rounds import Answer, repaired, right_shifted
from taktline.replan.state import State
from taktline.v1 import Event, Objective, Order, OrderPlaced, Quote

_UNTOUCHABLE, _NEXT_TO_NOTHING = 1e10, 1e-9
_PAUSES = 0, 86_400
"""After all other work. The order's setups come before its release, and on a carousel they stop others."""


def quote(state: State, order: Order, clock: int | None = None, bounds: Bounds | None = None) -> Quote:
    """As of the plant's now, or of `clock` if that is later. Raises InputError."""
    now = max(state.problem.start_time.seconds if state.now is None else state.now, clock or -(2**62))
    if is_behind(state, now):
        state = _after(repaired, state, tick(now))
    event = _placing(state, order, now, bounds)
    ends, name = ends_of(state), event.order_placed.order.id
    try:
        placed, rushed = _ends_after(repaired, state, event), _ends_after(repaired, state, _rushed(event))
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


def _placing(state: State, order: Order, now: int, bounds: Bounds | None) -> Event:
    event, known = Event(id="quote", order_placed=OrderPlaced(order=order)), state.columns.order_places
    event.time.FromSeconds(now)
    wrong = {"id": order.id in known, "held": order.held, "rush": order.rush, "cancelled": order.cancelled}
    if places := [f"order.{field}" for field, is_wrong in wrong.items() if is_wrong]:
        cause = "a quote is for an order that is new, and not held, rushed or cancelled"
        raise InputError(Fault(place, cause) for place in places)
    event.order_placed.order.id = order.id or next(
        name for n in range(len(known) + 1) if (name := f"quote-{n}") not in known
    )
    if faults := validate_events(state.problem, state, {0: event}, [0], None, bounds):
        raise InputError(map(_in_order, faults))
    return event


def _in_order(fault: Fault) -> Fault:
    return Fault(fault.place.removeprefix("events[0]").removeprefix(".orderPlaced.") or "order", fault.cause)


def _rushed(event: Event) -> Event:
    event = copy.deepcopy(event)
    event.order_placed.rush = True
    return event


def _as_if_all_were_due(state: State, ends: Ends, event: Event) -> tuple[State, Event]:
    """Each order when it ends now, and the new one at once."""
    problem, event, now = copy.deepcopy(state.problem), copy.deepcopy(event), event.time.seconds
    problem.objective.CopyFrom(Objective(tardiness=1, start_shift=_NEXT_TO_NOTHING))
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
    series = RoundSeries(state).taken({0: event}, event.time.seconds, answer)
    series.check()
    return series.state
