"""The methods of `taktline.v1.SchedulerService` that plan and read schedules, for callers that have been admitted."""

import asyncio
import copy
from dataclasses import replace
from functools import partial

from taktline import InputError, Search
from taktline.answers import now_for_events
from taktline.facade.solving import solve_within
from taktline.methods.lot_policies import with_lot_policy
from taktline.v1 import (
    GetScheduleRequest,
    GetScheduleResponse,
    ListHistoryRequest,
    ListHistoryResponse,
    Problem,
    RescheduleRequest,
    RescheduleResponse,
    Schedule,
    ScheduleUpdate,
    SolveRequest,
    SolveResponse,
    UpdateCause,
    WatchScheduleRequest,
)
from taktline_service.api.admission import AdmittedCall
from taktline_service.api.pages import Cursors, expired, page_of
from taktline_service.api.requests import (
    history_query,
    in_problem,
    negative,
    refuse,
    reschedule_faults,
    seconds,
    solve_faults,
)
from taktline_service.api.statuses import RefusalError
from taktline_service.api.watching import parts_of, watch
from taktline_service.live import (
    Edit,
    LivePlant,
    NewPlan,
    NotLiveError,
    Plants,
    Searches,
    StaleVersionError,
    require_version,
)
from taktline_service.metrics import ServiceMetrics
from taktline_service.screening import bounds_of, id_faults, unknown_fields
from taktline_service.settings import Settings

_SOLVE_SECONDS = 10.0
_CAUSES_OF_RESCHEDULE = UpdateCause.UPDATE_CAUSE_EVENTS, UpdateCause.UPDATE_CAUSE_REOPTIMISATION


class Scheduler:
    def __init__(
        self, plants: Plants, searches: Searches, metrics: ServiceMetrics, settings: Settings, warm: asyncio.Event
    ) -> None:
        self._plants = plants
        self._searches = searches
        self._metrics = metrics
        self._settings = settings
        self._warm = warm
        self._schedules = Cursors(self._stored_schedule)
        self._updates = Cursors(self._stored_update)

    async def Solve(self, request: SolveRequest, call: AdmittedCall) -> SolveResponse:
        plant_id = request.problem.plant.id
        if request.activate and not id_faults("", plant_id):
            version, schedule = await self._activate(request, call)
        else:
            await self._screen(request)
            version = 0
            schedule = await self._plan(request)
        page = await self._page(plant_id, (version, schedule), start=0, size=request.page_size)
        return SolveResponse(schedule=page.schedule, version=version, next_page_token=page.next_page_token)

    async def _screen(self, request: SolveRequest) -> None:
        refuse(await self._searches.read_only(partial(solve_faults, request, self._settings)))

    async def _plan(self, request: SolveRequest) -> Schedule:
        usual = min(_SOLVE_SECONDS, self._settings.max_time_limit)
        time_limit = seconds(request.time_limit) if request.HasField("time_limit") else usual

        def plan(search: Search) -> Schedule:
            return solve_within(
                request.problem,
                replace(search, method=request.method or "auto", search_lots=request.search_lots),
                bounds_of(self._settings),
            )

        try:
            async with self._searches.slot():
                await self._warm.wait()
                return await self._searches.run("solve", plan, time_limit, request.seed)
        except InputError as error:
            raise type(error)(map(in_problem, error.faults)) from None

    async def _activate(self, request: SolveRequest, call: AdmittedCall) -> tuple[int, Schedule]:
        plant_id = request.problem.plant.id
        is_guarded = request.HasField("expected_version")
        await self._warm.wait()
        async with self._plants.activating(plant_id) as activation:  # first, as screening a large problem takes time
            await self._screen(request)
            if is_guarded:
                require_version(request.expected_version, activation.version if activation.was_live else 0)
            schedule = await self._plan(request)
            plan = await asyncio.to_thread(_new_plan, request.problem, schedule, call.caller.name)
            revision = await self._plants.writer(plant_id).activate(plan, activation.version, is_guarded)
        live = copy.deepcopy(revision.live.schedule)
        live.notices.extend(revision.update.notices)
        if schedule.HasField("lot_policy"):
            live.lot_policy.CopyFrom(schedule.lot_policy)
        return revision.live.version, live

    async def Reschedule(self, request: RescheduleRequest, call: AdmittedCall) -> RescheduleResponse:
        try:
            refuse(await asyncio.to_thread(reschedule_faults, request, self._settings))
            if request.page_token:
                return await self._next_part(request.plant_id, request.page_token)
            await self._warm.wait()
            refuse(id_faults("plantId", request.plant_id))
            await self._plants.wait_for_first_activation(request.plant_id)
            plant = await live_plant(self._plants, request.plant_id)
            edit = Edit(list(request.events), seconds(request.time_limit), request.expected_version, call.caller.name)
            result = await plant.edit(edit, request.dry_run)
        except (InputError, NotLiveError, RefusalError, StaleVersionError):
            for event in () if request.dry_run else request.events[: self._settings.max_events]:
                self._metrics.count_event(event, "rejected")
            raise
        parts = await parts_of(result.update) if result.update else []
        place = 1 if parts[1:] else None
        stored = 0 if request.dry_run else result.version
        return RescheduleResponse(
            version=result.version,
            update=parts[0] if parts else None,
            duplicate_event_ids=result.duplicate_ids,
            next_page_token=self._updates.token(request.plant_id, (result.version, parts), place, stored),
        )

    async def _next_part(self, plant_id: str, token: str) -> RescheduleResponse:
        whole, place = await self._updates.find(plant_id, token)
        version, parts = whole
        if place >= len(parts):
            raise expired()
        token = self._updates.token(plant_id, whole, place + 1 if parts[place + 1 :] else None, version, token)
        return RescheduleResponse(version=version, update=parts[place], next_page_token=token)

    async def _stored_update(self, plant_id: str, version: int) -> tuple[int, list[ScheduleUpdate]] | None:
        plant = await self._plants.find(plant_id)
        following = await plant.repository.updates_after(version - 1) if plant else []
        for update in (kept.update for kept in following[:1]):
            if update.version == version and update.cause in _CAUSES_OF_RESCHEDULE:
                return version, await parts_of(update)
        return None

    async def _stored_schedule(self, plant_id: str, version: int) -> tuple[int, Schedule] | None:
        live = await plant.repository.live() if (plant := await self._plants.find(plant_id)) else None
        return (version, live.schedule) if live and live.version == version else None

    async def GetSchedule(self, request: GetScheduleRequest, call: AdmittedCall) -> GetScheduleResponse:
        refuse(unknown_fields(request) + negative("pageSize", request.page_size))
        if request.page_token:
            whole, start = await self._schedules.find(request.plant_id, request.page_token)
            return await self._page(request.plant_id, whole, start, request.page_size, request.page_token)
        live = await (await live_plant(self._plants, request.plant_id)).repository.live()
        page = await self._page(request.plant_id, (live.version, live.schedule), start=0, size=request.page_size)
        page.time_zone = live.problem.plant.time_zone
        page.now_time.CopyFrom(now_for_events(live.now, live.watermarks))
        return page

    async def _page(
        self, plant_id: str, whole: tuple[int, Schedule], start: int, size: int, token: str = ""
    ) -> GetScheduleResponse:
        version, schedule = whole
        page, end = await asyncio.to_thread(page_of, schedule, start, size)
        stored = 0 if schedule.notices else version  # the store has the schedule without them
        token = self._schedules.token(plant_id, whole, end, stored, token)
        return GetScheduleResponse(schedule=page, version=version, next_page_token=token)

    async def ListHistory(self, request: ListHistoryRequest, call: AdmittedCall) -> ListHistoryResponse:
        query = history_query(request)
        page = await (await live_plant(self._plants, request.plant_id)).repository.history(query)
        return ListHistoryResponse(entries=page.entries, next_page_token="-".join(map(str, page.following or ())))

    async def WatchSchedule(self, request: WatchScheduleRequest, call: AdmittedCall) -> None:
        refuse(unknown_fields(request) + negative("afterVersion", request.after_version))
        await watch(
            self._plants, await live_plant(self._plants, request.plant_id), request.after_version, call, self._settings
        )


def _new_plan(problem: Problem, schedule: Schedule, caller: str) -> NewPlan:
    """A lot policy that the search chose goes live in the problem."""
    if schedule.HasField("lot_policy"):
        problem = with_lot_policy(problem, schedule.lot_policy)
        schedule = copy.deepcopy(schedule)
        schedule.ClearField("lot_policy")
    return NewPlan.of(problem, schedule, caller)


async def live_plant(plants: Plants, plant_id: str) -> LivePlant:
    refuse(id_faults("plantId", plant_id))
    if plant := await plants.find(plant_id):
        return plant
    raise NotLiveError(plant_id)
