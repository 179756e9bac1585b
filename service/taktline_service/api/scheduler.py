"""The calls of `taktline.v1.SchedulerService`."""

import asyncio
from functools import partial

from grpc import StatusCode

import taktline
from taktline import InputError
from taktline.v1 import (
    GetScheduleRequest,
    GetScheduleResponse,
    ListHistoryRequest,
    ListHistoryResponse,
    RescheduleRequest,
    RescheduleResponse,
    Schedule,
    ScheduleUpdate,
    SolveRequest,
    SolveResponse,
    WatchScheduleRequest,
)
from taktline.v1.service_pb2_grpc import SchedulerServiceServicer
from taktline_service.api.pages import Readings, expired, page_of
from taktline_service.api.requests import (
    history_query,
    in_problem,
    negative,
    refuse,
    reschedule_faults,
    seconds,
    solve_faults,
)
from taktline_service.api.statuses import Context, RefusalError, answering
from taktline_service.live import LivePlant, Plants, Searches, StaleVersionError, not_live
from taktline_service.live.bell import rung
from taktline_service.metrics import Metrics
from taktline_service.screening import id_faults, unknown_fields
from taktline_service.updates import GRPC_PART_BYTES, in_parts

_SOLVE_SECONDS = 10.0


class Scheduler(SchedulerServiceServicer):
    def __init__(self, plants: Plants, searches: Searches, metrics: Metrics, warm: asyncio.Event) -> None:
        self._plants, self._searches, self._metrics, self._warm = plants, searches, metrics, warm
        self._schedules, self._updates = Readings[tuple[int, Schedule]](), Readings[tuple[int, list[ScheduleUpdate]]]()

    async def Solve(self, request: SolveRequest, context: Context) -> SolveResponse:
        async with answering("Solve", context, self._metrics):
            refuse(await asyncio.to_thread(solve_faults, request))
            problem, plant_id = request.problem, request.problem.plant.id
            time_limit = seconds(request.time_limit) if request.HasField("time_limit") else _SOLVE_SECONDS
            await self._warm.wait()
            try:
                schedule = await self._searches.run("solve", partial(taktline.solve, problem), time_limit, request.seed)
            except InputError as error:
                raise type(error)(map(in_problem, error.faults)) from None
            version = await self._plants.writer(plant_id).activate(problem, schedule) if request.activate else 0
            page = await self._page(plant_id, (version, schedule), 0, request.page_size)
            return SolveResponse(schedule=page.schedule, version=version, next_page_token=page.next_page_token)

    async def Reschedule(self, request: RescheduleRequest, context: Context) -> RescheduleResponse:
        async with answering("Reschedule", context, self._metrics):
            try:
                refuse(await asyncio.to_thread(reschedule_faults, request))
                if request.page_token:
                    return self._next_part(request.plant_id, request.page_token)
                plant = await self._plant(request.plant_id)
                await self._warm.wait()
                apply = plant.preview if request.dry_run else plant.reschedule
                result = await apply(list(request.events), seconds(request.time_limit), request.expected_version)
            except (InputError, RefusalError, StaleVersionError):
                for event in () if request.dry_run else request.events:
                    self._metrics.count_event(event, "rejected")
                raise
            parts = await _parts(result.update) if result.update else []
            return RescheduleResponse(
                version=result.version,
                update=parts[0] if parts else None,
                duplicate_event_ids=result.duplicate_ids,
                next_page_token=self._updates.token(
                    request.plant_id, (result.version, parts), 1 if parts[1:] else None
                ),
            )

    def _next_part(self, plant_id: str, token: str) -> RescheduleResponse:
        (version, parts), place = self._updates.find(plant_id, token)
        if place >= len(parts):
            raise expired()
        token = self._updates.token(plant_id, (version, parts), place + 1 if parts[place + 1 :] else None, token)
        return RescheduleResponse(version=version, update=parts[place], next_page_token=token)

    async def GetSchedule(self, request: GetScheduleRequest, context: Context) -> GetScheduleResponse:
        async with answering("GetSchedule", context, self._metrics):
            refuse(unknown_fields(request) + negative("pageSize", request.page_size))
            if request.page_token:
                whole, start = self._schedules.find(request.plant_id, request.page_token)
                return await self._page(request.plant_id, whole, start, request.page_size, request.page_token)
            live = await (await self._plant(request.plant_id)).live()
            return await self._page(request.plant_id, (live.version, live.schedule), 0, request.page_size)

    async def _page(
        self, plant_id: str, whole: tuple[int, Schedule], start: int, size: int, token: str = ""
    ) -> GetScheduleResponse:
        page, end = await asyncio.to_thread(page_of, whole[1], start, size)
        token = self._schedules.token(plant_id, whole, end, token)
        return GetScheduleResponse(schedule=page, version=whole[0], next_page_token=token)

    async def ListHistory(self, request: ListHistoryRequest, context: Context) -> ListHistoryResponse:
        async with answering("ListHistory", context, self._metrics):
            query = history_query(request)
            page = await (await self._plant(request.plant_id)).history(query)
            token = "-".join(map(str, page.following or ()))
            return ListHistoryResponse(entries=page.entries, next_page_token=token)

    async def WatchSchedule(self, request: WatchScheduleRequest, context: Context) -> None:  # type: ignore[override]
        async with answering("WatchSchedule", context, self._metrics):
            refuse(unknown_fields(request) + negative("afterVersion", request.after_version))
            plant = await self._plant(request.plant_id)
            version, latest = request.after_version, (await plant.live()).version
            if version > latest:
                raise RefusalError(StatusCode.OUT_OF_RANGE, f"afterVersion: the plant is only at version {latest}")
            await context.send_initial_metadata(())
            # Each watcher reads the store at its own pace, so a slow one queues up nothing.
            while not self._plants.closed:
                ring = plant.changed.listen()
                if version:
                    updates = [kept.update for kept in await plant.updates_after(version)]
                else:
                    updates = [await plant.snapshot()]
                for update in updates:
                    for part in await _parts(update):
                        await context.write(part)
                    version = update.version
                if not updates:
                    await rung(ring)
            raise RefusalError(StatusCode.UNAVAILABLE, f"the service is stopping; watch again after version {version}")

    async def _plant(self, plant_id: str) -> LivePlant:
        refuse(id_faults("plantId", plant_id))
        if plant := await self._plants.find(plant_id):
            return plant
        raise RefusalError(StatusCode.NOT_FOUND, not_live(plant_id))


async def _parts(update: ScheduleUpdate) -> list[ScheduleUpdate]:
    return await asyncio.to_thread(in_parts, update, GRPC_PART_BYTES)
