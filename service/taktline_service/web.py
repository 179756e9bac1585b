"""The HTTP port: metrics, probes, the board, and the calls and webhooks."""

import asyncio
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

from aiohttp import web
from aiohttp.typedefs import Handler
from prometheus_client import CollectorRegistry
from prometheus_client.exposition import choose_encoder

from taktline_service.api.over_http import caller_of
from taktline_service.board.routes import ACCESS, CALLER, PAGE, BoardRoutes, page_response
from taktline_service.security import AccessControl, ForbiddenError, NoKeysError, TooFastError, UnknownCallerError

_PROBES = ("/healthz", "/readyz")
"""A kubelet has no token, and these tell nothing of any plant."""
_STATUSES = {UnknownCallerError: 401, ForbiddenError: 403, TooFastError: 429, NoKeysError: 503}


def application(
    registry: CollectorRegistry,
    not_ready: Callable[[], str | None],
    access: AccessControl,
    board: BoardRoutes,
    calls: Sequence[web.RouteDef] = (),
) -> web.Application:
    """The `calls` admit their callers themselves."""
    admitting = {route.handler for route in calls}
    # A database that hangs can take all of the shared ones.
    thread = ThreadPoolExecutor(max_workers=1, thread_name_prefix="metrics")

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            if request.path not in _PROBES and request.match_info.handler not in admitting:
                request[CALLER] = await caller_of(request, access)
                access.count(request[CALLER], request.remote or "")
            return await handler(request)
        except tuple(_STATUSES) as error:
            status = _STATUSES[type(error)]
            asks_for_token = status == 401 and request.path == PAGE
            response = page_response(status) if asks_for_token else web.Response(status=status, text=f"{error}\n")
            response.headers.update({"WWW-Authenticate": "Bearer"} if status == 401 else {})
            return response

    async def metrics(request: web.Request) -> web.Response:
        request[CALLER].require_metrics()
        encode, content_type = choose_encoder(request.headers.get("Accept", ""))
        body = await asyncio.get_running_loop().run_in_executor(thread, encode, registry)
        return web.Response(body=body, headers={"Content-Type": content_type})

    async def alive(_: web.Request) -> web.Response:
        return web.Response(text="ok\n")

    async def ready(_: web.Request) -> web.Response:
        reason = not_ready()
        return web.Response(status=503 if reason else 200, text=f"{reason or 'ok'}\n")

    app = web.Application(middlewares=[guard])
    app[ACCESS] = access
    app.add_routes(
        [web.get("/metrics", metrics), web.get("/healthz", alive), web.get("/readyz", ready), *board.routes(), *calls]
    )
    return app
