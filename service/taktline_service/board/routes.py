"""What the service answers the page with."""

import asyncio
import json
from collections import OrderedDict, deque
from dataclasses import dataclass, field
from functools import partial

from aiohttp import web
from aiohttp.typedefs import Handler
from grpc import StatusCode

from taktline import Fault, InputError
from taktline.formats import parse_json
from taktline.v1 import RescheduleRequest, UpdateCause
from taktline_service.api.over_http import require_own_site
from taktline_service.api.requests import refuse, reschedule_faults, seconds
from taktline_service.api.scheduler import live_plant
from taktline_service.api.statuses import RefusalError, status_of
from taktline_service.board.page import content_policy, page
from taktline_service.board.view_model import disturbances_of, view_model_of
from taktline_service.live import Edit, LivePlant, Plants, Searches
from taktline_service.security import Caller
from taktline_service.settings import Settings
from taktline_service.store import Live

CALLER = web.RequestKey("caller", Caller)
PAGE = "/board"
_PLANTS_KEPT = 8
_VERSIONS_SHOWN = 200
_VERSIONS_READ = 30
_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
_STATUSES = {
    StatusCode.INVALID_ARGUMENT: 400,
    StatusCode.PERMISSION_DENIED: 403,
    StatusCode.NOT_FOUND: 404,
    StatusCode.ABORTED: 409,
    StatusCode.FAILED_PRECONDITION: 422,
    StatusCode.RESOURCE_EXHAUSTED: 429,
    StatusCode.UNAVAILABLE: 503,
}


def page_response(status: int = 200) -> web.Response:
    """It holds nothing of any plant. A browser that comes without a token gets it too, to ask for one."""
    headers = _HEADERS | {"Content-Security-Policy": f"{content_policy()}; frame-ancestors 'none'"}
    return web.Response(status=status, text=page(), content_type="text/html", headers=headers)


@dataclass
class _CachedView:
    """One view model of a version serves all who look."""

    lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    version: int = 0
    view_model: str = ""
    objectives: list[tuple[int, float, bool]] = field(default_factory=list)
    disturbances: deque[tuple[int, list[list[object]]]] = field(default_factory=lambda: deque(maxlen=_VERSIONS_READ))
    """Of each of the latest versions."""

    def disturbances_after(self, version: str) -> list[list[object]]:
        """For a page that has this version, and may have missed some."""
        versions = [str(own) for own, _ in self.disturbances]
        missed = list(self.disturbances)[versions.index(version) + 1 if version in versions else 0 :]
        return [each for own, disturbances in missed if own <= self.version for each in disturbances]


class BoardRoutes:
    def __init__(self, plants: Plants, searches: Searches, settings: Settings, warm: asyncio.Event) -> None:
        self._plants = plants
        self._searches = searches
        self._settings = settings
        self._warm = warm
        self._views = OrderedDict[str, _CachedView]()

    def routes(self) -> list[web.RouteDef]:
        getters = {PAGE: self._page, f"{PAGE}/plants": self._list, f"{PAGE}/picture": self._view_model}
        return [
            *(web.get(path, self._guarded(handler)) for path, handler in getters.items()),
            web.post(f"{PAGE}/events", self._guarded(self._events)),
        ]

    def _guarded(self, handler: Handler) -> Handler:
        async def guarded(request: web.Request) -> web.StreamResponse:
            try:
                require_own_site(request, request[CALLER], self._settings.allow_unauthenticated)
                request[CALLER].require_somewhere("read")
                return await handler(request)
            except Exception as error:
                status = status_of(request.path, error)
                code = next(code for code in StatusCode if code.value[0] == status.code)
                text = str(error) if isinstance(error, InputError) else status.message
                return web.Response(status=_STATUSES.get(code, 500), text=f"{text}\n", headers=_HEADERS)

        return guarded

    async def _page(self, _: web.Request) -> web.Response:
        return page_response()

    async def _list(self, request: web.Request) -> web.Response:
        return web.json_response(
            sorted(name for name in self._plants.summaries if request[CALLER].may("read", name)), headers=_HEADERS
        )

    async def _view_model(self, request: web.Request) -> web.Response:
        """Nothing, if the page has the live version."""
        request[CALLER].require("read", plant_id := request.query.get("plant", ""))
        plant = await live_plant(self._plants, plant_id)
        after = request.query.get("after", "0")
        if str(await plant.repository.version()) == after:
            return web.Response(status=204, headers=_HEADERS)
        view = self._views.setdefault(plant_id, _CachedView())
        self._views.move_to_end(plant_id)
        if len(self._views) > _PLANTS_KEPT:
            self._views.popitem(last=False)
        async with view.lock:
            if (live := await plant.repository.live()).version != view.version:
                await self._note_updates(plant, view, live.version)
                view.view_model = await self._searches.read_only(partial(_view_model_json, live))
                view.version = live.version
        return _json(
            view.view_model,
            version=view.version,
            objectives=view.objectives,
            disturbances=view.disturbances_after(after) if after != "0" else [],
            mayWrite=request[CALLER].may("write", plant_id),
        )

    async def _note_updates(self, plant: LivePlant, view: _CachedView, latest: int) -> None:
        version = max(view.objectives[-1][0] if view.objectives else 0, latest - _VERSIONS_READ)
        while version < latest and (kept := await plant.repository.kept_after(version)):
            for update in (each.update for each in kept):
                version = update.version
                is_search = update.cause == UpdateCause.UPDATE_CAUSE_REOPTIMISATION
                view.objectives.append((version, update.changes.metrics.objective, is_search))
                view.disturbances.append((version, await asyncio.to_thread(disturbances_of, update.changes)))
                if update.deleted:
                    view.objectives.clear()
        del view.objectives[:-_VERSIONS_SHOWN]

    async def _events(self, request: web.Request) -> web.Response:
        """A `Reschedule` call in JSON. A dry run is answered with its view model."""
        caller = request[CALLER]
        caller.require_somewhere("write")
        if request.content_type != "application/json":  # which another site's form can't send
            raise InputError([Fault("", "the body must be application/json")])
        try:
            body = await request.read()
        except web.HTTPRequestEntityTooLarge:
            raise RefusalError(
                StatusCode.RESOURCE_EXHAUSTED, "the board takes up to 1 MiB; call Reschedule for more"
            ) from None
        call = await asyncio.to_thread(parse_json, body, RescheduleRequest)
        caller.require("write", call.plant_id)
        refuse(
            reschedule_faults(call, self._settings)
            + [Fault("pageToken", "the board has no pages")] * bool(call.page_token)
        )
        plant = await live_plant(self._plants, call.plant_id)
        edit = Edit(list(call.events), seconds(call.time_limit), call.expected_version, caller.name)
        await self._warm.wait()
        result = await plant.edit(edit, call.dry_run)
        view_model = (
            await self._searches.read_only(partial(_view_model_json, result.preview)) if result.preview else "null"
        )
        return _json(
            view_model,
            version=result.version,
            notices=[notice.text for notice in result.update.notices] if result.update else [],
            disturbances=await asyncio.to_thread(disturbances_of, result.update.changes) if result.update else [],
        )


def _view_model_json(live: Live) -> str:
    return json.dumps(view_model_of(live.problem, live.schedule, live.watermarks), separators=(",", ":"))


def _json(view_model: str, **rest: object) -> web.Response:
    return web.Response(
        text=f'{json.dumps(rest)[:-1]}, "picture": {view_model}}}', content_type="application/json", headers=_HEADERS
    )
