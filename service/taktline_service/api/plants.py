"""The methods of `taktline.v1.SchedulerService` that list, hand back and delete whole plants."""

import asyncio
from functools import partial

from taktline import Fault, InputError, current_problem
from taktline.v1 import (
    DeletePlantRequest,
    DeletePlantResponse,
    GetProblemRequest,
    GetProblemResponse,
    ListPlantsRequest,
    ListPlantsResponse,
    PlantSummary,
    Problem,
)
from taktline_service.api.admission import AdmittedCall
from taktline_service.api.pages import Cursors, page_of
from taktline_service.api.requests import negative, refuse
from taktline_service.api.scheduler import live_plant
from taktline_service.live import Plants, Searches
from taktline_service.screening import unknown_fields
from taktline_service.store import Live, Summary

_USUAL_PAGE = 100
_LARGEST_PAGE = 1000


class PlantCalls:
    def __init__(self, plants: Plants, searches: Searches) -> None:
        self._plants = plants
        self._searches = searches
        self._problems = Cursors(self._stored_problem)

    async def GetProblem(self, request: GetProblemRequest, _: AdmittedCall) -> GetProblemResponse:
        refuse(unknown_fields(request) + negative("pageSize", request.page_size))
        if request.page_token:
            whole, start = await self._problems.find(request.plant_id, request.page_token)
        else:
            plant = await live_plant(self._plants, request.plant_id)
            whole = await self._problem_of(await plant.repository.live())
            start = 0
        version, problem = whole
        page, end = await asyncio.to_thread(page_of, problem, start, request.page_size)
        token = self._problems.token(request.plant_id, whole, end, version, request.page_token)
        return GetProblemResponse(problem=page, version=version, next_page_token=token)

    async def _problem_of(self, live: Live) -> tuple[int, Problem]:
        return live.version, await self._searches.read_only(partial(current_problem, live.problem, live.schedule))

    async def _stored_problem(self, plant_id: str, version: int) -> tuple[int, Problem] | None:
        live = await plant.repository.live() if (plant := await self._plants.find(plant_id)) else None
        return await self._problem_of(live) if live and live.version == version else None

    async def ListPlants(self, request: ListPlantsRequest, call: AdmittedCall) -> ListPlantsResponse:
        refuse(unknown_fields(request) + negative("pageSize", request.page_size))
        last = _last_listed(request.page_token)
        size = min(request.page_size or _USUAL_PAGE, _LARGEST_PAGE)
        summaries = await self._plants.stored()
        names = sorted(name for name in summaries if name > last and call.caller.may("read", name))
        return ListPlantsResponse(
            plants=[_listed(name, summaries[name]) for name in names[:size]],
            next_page_token=names[size - 1].encode().hex() if len(names) > size else "",
        )

    async def DeletePlant(self, request: DeletePlantRequest, call: AdmittedCall) -> DeletePlantResponse:
        refuse(unknown_fields(request) + negative("expectedVersion", request.expected_version))
        plant = await live_plant(self._plants, request.plant_id)
        return DeletePlantResponse(version=await plant.delete(request.expected_version, call.caller.name))


def _last_listed(page_token: str) -> str:
    try:
        return bytes.fromhex(page_token).decode()
    except ValueError:
        raise InputError([Fault("pageToken", "is not one that ListPlants gave")]) from None


def _listed(plant_id: str, summary: Summary) -> PlantSummary:
    listed = PlantSummary(
        plant_id=plant_id,
        version=summary.version,
        objective=summary.objective,
        late_order_count=summary.late_orders,
        unplanned_count=summary.unplanned,
    )
    if summary.now is not None:
        listed.as_of_time.FromSeconds(summary.now)
    return listed
