"""The calls, written once. Each yields its requests and is sent the responses, and the two clients send those."""

from collections.abc import Generator, Iterable
from typing import Any, NamedTuple, TypeAlias, TypeVar

from google.protobuf.duration_pb2 import Duration
from google.protobuf.message import Message
from google.protobuf.timestamp_pb2 import Timestamp

from taktline import v1
from taktline_client._policy import with_ids

Result = TypeVar("Result")


class Rpc(NamedTuple):
    method: str
    request: Message
    seconds: float = 0.0
    """That its search may take."""
    repeatable: bool = True


Call: TypeAlias = Generator[Rpc, Any, Result]


def _duration(seconds: float) -> Duration:
    return Duration(seconds=int(seconds), nanos=int(seconds % 1 * 1e9))


def _single(method: str, request: Message) -> Call[Result]:
    response: Result = yield Rpc(method, request)
    return response


def _all_pages(method: str, request: v1.ListPlantsRequest | v1.ListHistoryRequest, field: str) -> Call[list[Any]]:
    entries: list[Any] = []
    while True:
        page = yield Rpc(method, request)
        entries += getattr(page, field)
        if not page.next_page_token:
            return entries
        request.page_token = page.next_page_token


def solve(
    problem: v1.Problem,
    time_limit: float,
    activate: bool,
    method: str,
    seed: int,
    search_lots: bool,
    expected_version: int | None,
) -> Call[v1.SolveResponse]:
    """An activation that was repeated could undo events that came in between."""
    request = v1.SolveRequest(
        problem=problem,
        time_limit=_duration(time_limit),
        activate=activate,
        method=method,
        seed=seed,
        search_lots=search_lots,
        expected_version=expected_version,
    )
    response: v1.SolveResponse = yield Rpc("Solve", request, time_limit, repeatable=not activate)
    return response


def reschedule(
    plant_id: str, events: Iterable[v1.Event], time_limit: float, dry_run: bool, expected_version: int
) -> Call[v1.RescheduleResponse]:
    request = v1.RescheduleRequest(
        plant_id=plant_id,
        events=with_ids(events),
        time_limit=_duration(time_limit),
        dry_run=dry_run,
        expected_version=expected_version,
    )
    response: v1.RescheduleResponse = yield Rpc("Reschedule", request, time_limit)
    while response.next_page_token:
        part = yield Rpc("Reschedule", v1.RescheduleRequest(plant_id=plant_id, page_token=response.next_page_token))
        response.update.MergeFrom(part.update)
        response.update.part = response.update.part_count = 1
        response.next_page_token = part.next_page_token
    return response


def delete_plant(plant_id: str, expected_version: int) -> Call[v1.DeletePlantResponse]:
    """A deletion that was repeated could hit a plant that was activated in between."""
    request = v1.DeletePlantRequest(plant_id=plant_id, expected_version=expected_version)
    response: v1.DeletePlantResponse = yield Rpc("DeletePlant", request, repeatable=False)
    return response


def plants() -> Call[list[v1.PlantSummary]]:
    return _all_pages("ListPlants", v1.ListPlantsRequest(), field="plants")


def history(plant_id: str, order: str) -> Call[list[v1.HistoryEntry]]:
    return _all_pages("ListHistory", v1.ListHistoryRequest(plant_id=plant_id, order=order), field="entries")


def get_schedule(plant_id: str) -> Call[v1.GetScheduleResponse]:
    return _single("GetSchedule", v1.GetScheduleRequest(plant_id=plant_id))


def get_problem(plant_id: str) -> Call[v1.GetProblemResponse]:
    return _single("GetProblem", v1.GetProblemRequest(plant_id=plant_id))


def explain(plant_id: str, order: str) -> Call[v1.ExplainOrderResponse]:
    return _single("ExplainOrder", v1.ExplainOrderRequest(plant_id=plant_id, order=order))


def remedies(plant_id: str, order: str) -> Call[v1.ListRemediesResponse]:
    return _single("ListRemedies", v1.ListRemediesRequest(plant_id=plant_id, order=order))


def quote(plant_id: str, order: v1.Order) -> Call[v1.QuoteOrderResponse]:
    return _single("QuoteOrder", v1.QuoteOrderRequest(plant_id=plant_id, order=order))


def loads(plant_id: str) -> Call[v1.ListLoadsResponse]:
    return _single("ListLoads", v1.ListLoadsRequest(plant_id=plant_id))


def shortages(plant_id: str) -> Call[v1.ListShortagesResponse]:
    return _single("ListShortages", v1.ListShortagesRequest(plant_id=plant_id))


def next_work(
    plant_id: str,
    machine: str,
    count: int,
    work_center: str,
    start_time: Timestamp | None,
    end_time: Timestamp | None,
    this_shift: bool,
    worker: str,
) -> Call[v1.ListNextWorkResponse]:
    request = v1.ListNextWorkRequest(
        plant_id=plant_id,
        machine=machine,
        count=count,
        work_center=work_center,
        start_time=start_time,
        end_time=end_time,
        this_shift=this_shift,
        worker=worker,
    )
    return _single("ListNextWork", request)
