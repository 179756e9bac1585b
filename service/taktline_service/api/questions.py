"""The methods of `taktline.v1.SchedulerService` that answer a planner's questions. They store nothing."""

import asyncio
from collections.abc import Callable
from typing import TypeVar

from taktline import answers
from taktline.stream import Stream
from taktline.v1 import (
    DispatchList,
    ExplainOrderRequest,
    ExplainOrderResponse,
    ListLoadsRequest,
    ListLoadsResponse,
    ListNextWorkRequest,
    ListNextWorkResponse,
    ListRemediesRequest,
    ListRemediesResponse,
    ListShortagesRequest,
    ListShortagesResponse,
    QuoteOrderRequest,
    QuoteOrderResponse,
)
from taktline_service.api.admission import AdmittedCall
from taktline_service.api.requests import negative, refuse
from taktline_service.api.scheduler import live_plant
from taktline_service.live import Plants, Searches
from taktline_service.live.intake import IntakeSettings
from taktline_service.screening import unknown_fields
from taktline_service.settings import Settings
from taktline_service.store import Live

Request = (
    ExplainOrderRequest
    | ListRemediesRequest
    | ListShortagesRequest
    | QuoteOrderRequest
    | ListLoadsRequest
    | ListNextWorkRequest
)
Response = TypeVar(
    "Response",
    ExplainOrderResponse,
    ListRemediesResponse,
    ListShortagesResponse,
    QuoteOrderResponse,
    ListLoadsResponse,
    ListNextWorkResponse,
)


class Questions:
    def __init__(self, plants: Plants, searches: Searches, settings: Settings, warm: asyncio.Event) -> None:
        self._plants = plants
        self._searches = searches
        self._settings = settings
        self._warm = warm

    async def ExplainOrder(self, request: ExplainOrderRequest, _: AdmittedCall) -> ExplainOrderResponse:
        return await self._answer(
            request, lambda live: ExplainOrderResponse(explanation=answers.explanation(live.timelines, request.order))
        )

    async def ListRemedies(self, request: ListRemediesRequest, _: AdmittedCall) -> ListRemediesResponse:
        await self._warm.wait()
        intake_settings = IntakeSettings.of(self._settings)

        def advise(live: Live) -> ListRemediesResponse:
            stream = Stream(live.state, live.watermarks, intake_settings.keep_finished, intake_settings.bounds)
            advice = answers.advice(stream, request.order, intake_settings.clock, live.version)
            return ListRemediesResponse(advice=advice)

        return await self._answer(request, advise)

    async def QuoteOrder(self, request: QuoteOrderRequest, _: AdmittedCall) -> QuoteOrderResponse:
        await self._warm.wait()

        def quote(live: Live) -> QuoteOrderResponse:
            intake_settings = IntakeSettings.of(self._settings)
            clock, bounds = intake_settings.clock, intake_settings.bounds
            return QuoteOrderResponse(quote=answers.quote(live.state, request.order, clock, bounds, live.watermarks))

        return await self._answer(request, quote)

    async def ListLoads(self, request: ListLoadsRequest, _: AdmittedCall) -> ListLoadsResponse:
        return await self._answer(request, lambda live: ListLoadsResponse(loads=answers.loads(live.timelines)))

    async def ListNextWork(self, request: ListNextWorkRequest, _: AdmittedCall) -> ListNextWorkResponse:
        refuse(negative("count", request.count))
        return await self._answer(request, lambda live: ListNextWorkResponse(lists=_next_work(live, request)))

    async def ListShortages(self, request: ListShortagesRequest, _: AdmittedCall) -> ListShortagesResponse:
        return await self._answer(
            request, lambda live: ListShortagesResponse(shortages=answers.shortage_effects(live.timelines))
        )

    async def _answer(self, request: Request, work: Callable[[Live], Response]) -> Response:
        refuse(unknown_fields(request))
        live = await (await live_plant(self._plants, request.plant_id)).repository.live()
        response = await self._searches.read_only(lambda: work(live))
        response.version = live.version
        response.time_zone = live.problem.plant.time_zone
        return response


def _next_work(live: Live, request: ListNextWorkRequest) -> list[DispatchList]:
    return answers.dispatch_lists(
        live.problem,
        live.schedule,
        request.machine,
        request.count,
        work_center=request.work_center,
        start_time=request.start_time if request.HasField("start_time") else None,
        end_time=request.end_time if request.HasField("end_time") else None,
        this_shift=request.this_shift,
        worker=request.worker,
        queues=live.machine_queues,
    )
