"""The calls of `taktline.v1.SchedulerService`."""

import asyncio
from functools import partial

from google.protobuf.duration_pb2 import Duration
from grpc import StatusCode

import taktline
from taktline import Fault, InputError
from taktline.v1 import (
    GetScheduleRequest,
    GetScheduleResponse,
    RescheduleRequest,
    RescheduleResponse,
    ScheduleUpdate,
    SolveRequest,
    SolveResponse,
    WatchScheduleRequest,
)
from taktline.v1.service_pb2_grpc import SchedulerServiceServicer
from taktline_service.api.pages import Pages
from taktline_service.api.statuses import Context, RefusalError, answering
from taktline_service.live import LivePlant, Plants, Searches, not_live
from taktline_service.live.bell import rung
from taktline_service.metrics import Metrics
from taktline_service.screening import event_faults, id_faults, unknown_fields, within
from taktline_service.updates import GRPC_PART_BYTES, in_parts

_SOLVE_SECONDS = 10.0


class Scheduler(SchedulerServiceServicer):
    def __init__(self, plants: Plants, searches: Searches, metrics: Metrics, warm: asyncio.Event) -> None:
        self._plants, self._searches, self._metrics, self._warm = plants, searches, metrics, warm
        self._pages = Pages()

    async def Solve(self, request: SolveRequest, context: Context) -> SolveResponse:
        async with answering("Solve", context, self._metrics):
            _refuse(await asyncio.to_thread(_solve_faults, request))
            problem, plant_id = request.problem, request.problem.plant.id
            time_limit = _seconds(request.time_limit) if request.HasField("time_limit") else _SOLVE_SECONDS
            await self._warm.wait()
            try:
                schedule = await self._searches.run("solve", partial(taktline.solve, problem), time_limit, request.seed)
            except InputError as error:
                raise type(error)(map(_in_problem, error.faults)) from None
            version = await self._plants.writer(plant_id).activate(problem, schedule) if request.activate else 0
            page = self._pages.first(plant_id, version, schedule, request.page_size)
            return SolveResponse(schedule=page.schedule, version=version, next_page_token=page.next_page_token)

    async def Reschedule(self, request: RescheduleRequest, context: Context) -> RescheduleResponse:
        async with answering("Reschedule", context, self._metrics):
            try:
                _refuse(await asyncio.to_thread(_reschedule_faults, request))
                plant = await self._plant(request.plant_id)
                await self._warm.wait()
                apply = plant.preview if request.dry_run else plant.reschedule
                result = await apply(list(request.events), _seconds(request.time_limit))
            except (InputError, RefusalError):
                for event in () if request.dry_run else request.events:
                    self._metrics.count_event(event, "rejected")
                raise
            update = (await _parts(result.update))[0] if result.update else None
            return RescheduleResponse(version=result.version, update=update, duplicate_event_ids=result.duplicate_ids)

    async def GetSchedule(self, request: GetScheduleRequest, context: Context) -> GetScheduleResponse:
        async with answering("GetSchedule", context, self._metrics):
            _refuse(unknown_fields(request) + _negative("pageSize", request.page_size))
            if request.page_token:
                return self._pages.next(request.plant_id, request.page_token, request.page_size)
            live = await (await self._plant(request.plant_id)).live()
            return self._pages.first(request.plant_id, live.version, live.schedule, request.page_size)

    async def WatchSchedule(self, request: WatchScheduleRequest, context: Context) -> None:  # type: ignore[override]
        async with answering("WatchSchedule", context, self._metrics):
            _refuse(unknown_fields(request) + _negative("afterVersion", request.after_version))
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
        _refuse(id_faults("plantId", plant_id))
        if plant := await self._plants.find(plant_id):
            return plant
        raise RefusalError(StatusCode.NOT_FOUND, not_live(plant_id))


async def _parts(update: ScheduleUpdate) -> list[ScheduleUpdate]:
    return await asyncio.to_thread(in_parts, update, GRPC_PART_BYTES)


def _solve_faults(request: SolveRequest) -> list[Fault]:
    faults = unknown_fields(request)
    faults += _negative("timeLimit", _seconds(request.time_limit)) + _negative("pageSize", request.page_size)
    if not request.HasField("problem"):
        return [*faults, Fault("problem", "a problem is required")]
    if request.activate:
        faults += id_faults("problem.plant.id", request.problem.plant.id)
    return faults + [_in_problem(fault) for fault in taktline.validate(request.problem)]


def _reschedule_faults(request: RescheduleRequest) -> list[Fault]:
    faults = unknown_fields(request) + _negative("timeLimit", _seconds(request.time_limit))
    if not request.events:
        faults.append(Fault("events", "at least one event is required"))
    for i, event in enumerate(request.events):
        faults += event_faults(f"events[{i}]", event, request.plant_id)
    return faults


def _in_problem(fault: Fault) -> Fault:
    return Fault(within("problem", fault.place), fault.cause)


def _negative(place: str, value: float) -> list[Fault]:
    return [Fault(place, "can't be negative")] if value < 0 else []


def _seconds(duration: Duration) -> float:
    return duration.seconds + duration.nanos / 1e9


def _refuse(faults: list[Fault]) -> None:
    if faults:
        raise InputError(faults)
