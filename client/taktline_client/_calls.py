"""The calls, written once. Each yields its requests and is sent the responses, and the two clients carry those."""

from collections.abc import Generator, Iterable
from typing import Any, NamedTuple, TypeAlias, TypeVar

from google.protobuf.duration_pb2 import Duration
from google.protobuf.message import Message

from taktline import v1
from taktline_client._policy import with_ids

Result = TypeVar("Result")


class Step(NamedTuple):
    method: str
    request: Message
    seconds: float = 0.0
    """That its search may take."""
    repeatable: bool = True


Call: TypeAlias = Generator[Step, Any, Result]


def _duration(seconds: float) -> Duration:
    return Duration(seconds=int(seconds), nanos=int(seconds % 1 * 1e9))


def plain(method: str, request: Message, _: type[Result]) -> Call[Result]:
    response: Result = yield Step(method, request)
    return response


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
    response: v1.SolveResponse = yield Step("Solve", request, time_limit, repeatable=not activate)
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
    response: v1.RescheduleResponse = yield Step("Reschedule", request, time_limit)
    while response.next_page_token:
        part = yield Step("Reschedule", v1.RescheduleRequest(plant_id=plant_id, page_token=response.next_page_token))
        response.update.MergeFrom(part.update)
        response.update.part = response.update.part_count = 1
        response.next_page_token = part.next_page_token
    return response


def plants() -> Call[list[v1.PlantSummary]]:
    listed, request = list[v1.PlantSummary](), v1.ListPlantsRequest()
    while True:
        page = yield Step("ListPlants", request)
        listed += page.plants
        if not page.next_page_token:
            return listed
        request.page_token = page.next_page_token


def delete_plant(plant_id: str, expected_version: int) -> Call[v1.DeletePlantResponse]:
    """A deletion that was repeated could hit a plant that was activated in between."""
    request = v1.DeletePlantRequest(plant_id=plant_id, expected_version=expected_version)
    response: v1.DeletePlantResponse = yield Step("DeletePlant", request, repeatable=False)
    return response


def history(request: v1.ListHistoryRequest) -> Call[list[v1.HistoryEntry]]:
    entries: list[v1.HistoryEntry] = []
    while True:
        page = yield Step("ListHistory", request)
        entries += page.entries
        if not page.next_page_token:
            return entries
        request.page_token = page.next_page_token
