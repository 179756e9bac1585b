"""What the service answers the page with."""

import asyncio
from collections import deque
from weakref import WeakValueDictionary

from aiohttp import web
from aiohttp.typedefs import Handler
from grpc import StatusCode

from taktline import Fault, InputError
from taktline.formats import parse_json
from taktline.v1 import RescheduleRequest
from taktline_service.api.over_http import HEADERS, JSON, caller_of, require_own_site
from taktline_service.api.requests import refuse, reschedule_faults, seconds
from taktline_service.api.scheduler import live_plant
from taktline_service.api.statuses import RefusalError, code_of, status_of
from taktline_service.board.change_feed import ChangeFeed
from taktline_service.board.forms import FormError
from taktline_service.board.live_questions import LiveQuestions, whole_number
from taktline_service.board.page import content_policy, page
from taktline_service.board.pushing import PushStream
from taktline_service.board.trials import TrialRequest, TrialRunner
from taktline_service.board.view_model import encoded
from taktline_service.board.work_rows import Json
from taktline_service.live import Edit, LivePlant, Plants, Searches
from taktline_service.messages.decoding import json_value
from taktline_service.security import AccessControl, Caller
from taktline_service.security.callers import Need
from taktline_service.settings import Settings

CALLER = web.RequestKey("caller", Caller)
ACCESS = web.AppKey("access", AccessControl)
PAGE = "/board"
_IDLE_FEEDS_KEPT = 8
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
    headers = HEADERS | {"Content-Security-Policy": f"{content_policy()}; frame-ancestors 'none'"}
    return web.Response(status=status, text=page(), content_type="text/html", headers=headers)


class BoardRoutes:
    def __init__(self, plants: Plants, searches: Searches, settings: Settings, warm: asyncio.Event) -> None:
        self._plants = plants
        self._settings = settings
        self._warm = warm
        self._questions = LiveQuestions(searches, settings, warm)
        self._trials = TrialRunner(searches, settings)
        self._feeds = WeakValueDictionary[str, ChangeFeed]()
        self._latest_feeds = deque[ChangeFeed](maxlen=_IDLE_FEEDS_KEPT)

    def routes(self) -> list[web.RouteDef]:
        getters = {"": self._page, "/plants": self._list, "/picture": self._picture, "/changes": self._changes}
        getters["/answer"] = self._answer
        posters = {"/events": self._events, "/trial": self._trial}
        return [
            *(web.get(PAGE + path, self._guarded(handler)) for path, handler in getters.items()),
            *(web.post(PAGE + path, self._guarded(handler)) for path, handler in posters.items()),
        ]

    def _guarded(self, handler: Handler) -> Handler:
        async def guarded(request: web.Request) -> web.StreamResponse:
            try:
                require_own_site(request, request[CALLER], self._settings.allow_unauthenticated)
                request[CALLER].require_somewhere("read")
                return await handler(request)
            except FormError as error:
                return _json({"refusal": {"change": error.change, "field": error.field, "text": str(error)}})
            except Exception as error:
                status = status_of(request.path, error)
                text = str(error) if isinstance(error, InputError) else status.message
                return web.Response(status=_STATUSES.get(code_of(status), 500), text=f"{text}\n", headers=HEADERS)

        return guarded

    async def _plant(self, request: web.Request, need: Need = "read") -> LivePlant:
        request[CALLER].require(need, plant_id := request.query.get("plant", ""))
        return await live_plant(self._plants, plant_id)

    def _feed(self, plant: LivePlant) -> ChangeFeed:
        """It lasts while a page follows it, or it is among the latest."""
        if not (feed := self._feeds.get(plant.id)) or feed.plant is not plant:
            feed = self._feeds[plant.id] = ChangeFeed(plant)
            self._latest_feeds.append(feed)
        return feed

    async def _page(self, _: web.Request) -> web.StreamResponse:
        return page_response()

    async def _list(self, request: web.Request) -> web.StreamResponse:
        return _json(sorted(name for name in self._plants.summaries if request[CALLER].may("read", name)))

    async def _picture(self, request: web.Request) -> web.StreamResponse:
        """All of the live version, or nothing for one who has it."""
        plant = await self._plant(request)
        if await plant.repository.version() == _version_in(request):
            return web.Response(status=204, headers=HEADERS)
        [whole] = await self._feed(plant).after(0)
        body = b'{"version":%d,"picture":%b}' % (whole.version, whole.data)
        return web.Response(body=body, content_type=JSON, headers=HEADERS)

    async def _changes(self, request: web.Request) -> web.StreamResponse:
        """Whatever ends it once it has begun, the page asks again and is then told why."""
        plant, plants = await self._plant(request), self._plants
        if plants.watchers >= (most := self._settings.max_watchers):
            raise RefusalError(StatusCode.RESOURCE_EXHAUSTED, f"--max-watchers is {most}")
        if request.method == "HEAD":
            return web.Response(headers=HEADERS)

        async def session() -> Json:
            caller = await caller_of(request, request.app[ACCESS])
            caller.require("read", plant.id)
            return {"name": caller.name, "mayWrite": caller.may("write", plant.id)}

        stream = PushStream(request, self._settings.watch_timeout)
        plants.watchers += 1
        try:
            await stream.follow(plants, self._feed(plant), _version_in(request), session)
        except Exception as error:
            if not stream.response.prepared:
                raise
            if not isinstance(error, ConnectionError | TimeoutError):
                status_of(request.path, error)  # which logs one that is no refusal
        finally:
            plants.watchers -= 1
        return stream.response

    async def _answer(self, request: web.Request) -> web.StreamResponse:
        return _json(await self._questions.answer(await self._plant(request), request.query))

    async def _trial(self, request: web.Request) -> web.StreamResponse:
        plant = await self._plant(request, "write")
        body = await asyncio.to_thread(json_value, await _body(request), self._settings.max_nesting)
        given = body if isinstance(body, dict) else {}
        trial = TrialRequest(given.get("id", ""), given.get("changes", ()), request[CALLER].name, given.get("seal"))
        await self._warm.wait()
        result = await self._trials.run(plant, trial)
        return await asyncio.to_thread(_json, result)

    async def _events(self, request: web.Request) -> web.StreamResponse:
        """A `Reschedule` call in JSON, by which the page asks for a search."""
        caller = request[CALLER]
        caller.require_somewhere("write")
        call = await asyncio.to_thread(parse_json, await _body(request), RescheduleRequest)
        caller.require("write", call.plant_id)
        paging = [Fault("pageToken", "the board has no pages")] * bool(call.page_token)
        refuse(reschedule_faults(call, self._settings) + paging)
        plant = await live_plant(self._plants, call.plant_id)
        edit = Edit(list(call.events), seconds(call.time_limit), call.expected_version, caller.name)
        await self._warm.wait()
        result = await plant.edit(edit, call.dry_run)
        notices = [notice.text for notice in result.update.notices] if result.update else []
        return _json({"version": result.version, "isChanged": result.update is not None, "notices": notices})


async def _body(request: web.Request) -> bytes:
    if request.content_type != JSON:  # which another site's form can't send
        raise InputError([Fault("", "the body must be application/json")])
    try:
        return await request.read()
    except web.HTTPRequestEntityTooLarge:
        cause = "the board takes up to 1 MiB; call Reschedule for more"
        raise RefusalError(StatusCode.RESOURCE_EXHAUSTED, cause) from None


def _version_in(request: web.Request) -> int:
    return whole_number(request.query.get("after", ""))


def _json(value: object) -> web.Response:
    return web.Response(body=encoded(value), content_type=JSON, headers=HEADERS)
