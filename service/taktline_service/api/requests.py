"""What is wrong with a request, as far as it shows without a plant."""

import re

from google.protobuf.duration_pb2 import Duration
from google.protobuf.timestamp_pb2 import Timestamp

from taktline import Fault, InputError, Search
from taktline.model.validation import validate_within
from taktline.v1 import ListHistoryRequest, RescheduleRequest, SolveRequest
from taktline_service.screening import bounds_of, event_faults, id_faults, unknown_fields, within
from taktline_service.settings import Settings
from taktline_service.store import HistoryQuery
from taktline_service.updates import GRPC_PART_BYTES

_HISTORY_ENTRIES = 100


def solve_faults(request: SolveRequest, settings: Settings) -> list[Fault]:
    faults = unknown_fields(request)
    faults += _time_limit_faults(request.time_limit, settings) + negative("pageSize", request.page_size)
    try:
        Search(method=request.method or "auto")
    except InputError as error:
        faults += error.faults
    if not request.HasField("problem"):
        return [*faults, Fault("problem", "a problem is required")]
    if request.activate:
        faults += id_faults("problem.plant.id", request.problem.plant.id)
        faults += negative("expectedVersion", request.expected_version)
    elif request.HasField("expected_version"):
        faults.append(Fault("expectedVersion", "can be given only with activate"))
    return faults + [in_problem(fault) for fault in validate_within(request.problem, bounds_of(settings))]


def reschedule_faults(request: RescheduleRequest, settings: Settings) -> list[Fault]:
    if len(request.events) > (most := settings.max_events):
        return [Fault("events", f"there are {len(request.events):,}, and --max-events is {most:,}")]
    faults = unknown_fields(request) + _time_limit_faults(request.time_limit, settings)
    faults += negative("expectedVersion", request.expected_version)
    if request.page_token:
        others = [field for field, _ in request.ListFields() if field.name not in ("plant_id", "page_token")]
        return faults + [Fault(field.json_name, "can't be given with pageToken") for field in others]
    if not (request.events or seconds(request.time_limit)):
        faults.append(Fault("events", "at least one event is required, or a timeLimit to search for"))
    for i, event in enumerate(request.events):
        faults += event_faults(f"events[{i}]", event, request.plant_id)
    return faults


def _time_limit_faults(limit: Duration, settings: Settings) -> list[Fault]:
    if seconds(limit) > settings.max_time_limit:
        return [Fault("timeLimit", f"it is {seconds(limit):g} s, and --max-time-limit is {settings.max_time_limit:g}")]
    return negative("timeLimit", seconds(limit))


def history_query(request: ListHistoryRequest) -> HistoryQuery:
    """Raises InputError."""
    faults = unknown_fields(request) + negative("pageSize", request.page_size)
    since, until = (
        _whole_second(getattr(request, name)) if request.HasField(name) else None for name in ("start_time", "end_time")
    )
    if since is not None and until is not None and until < since:
        faults.append(Fault("endTime", "is before startTime"))
    if not (first := re.fullmatch(r"([0-9]{1,18})-([0-9]{1,9})", request.page_token or "0-0")):
        raise InputError([*faults, Fault("pageToken", "is not one that ListHistory gave")])
    refuse(faults)
    size = min(request.page_size or _HISTORY_ENTRIES, GRPC_PART_BYTES)
    place = int(first[1]), int(first[2])
    return HistoryQuery(request.plant_id, size, GRPC_PART_BYTES, request.order, since, until, place)


def _whole_second(time: Timestamp) -> int:
    return min(time.seconds + (time.nanos > 0), 2**63 - 1)


def in_problem(fault: Fault) -> Fault:
    return fault if fault.place == "method" else Fault(within("problem", fault.place), fault.cause)


def negative(place: str, value: float) -> list[Fault]:
    return [Fault(place, "can't be negative")] if value < 0 else []


def seconds(duration: Duration) -> float:
    return duration.seconds + duration.nanos / 1e9


def refuse(faults: list[Fault]) -> None:
    if faults:
        raise InputError(faults)
