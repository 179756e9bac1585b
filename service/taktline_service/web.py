"""The HTTP port: metrics, probes and the board."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from aiohttp import web
from aiohttp.typedefs import Handler
from prometheus_client import CollectorRegistry
from prometheus_client.exposition import choose_encoder

from taktline_service.board.routes import CALLER, PAGE, BoardRoutes, page_response
from taktline_service.security import AccessControl, ForbiddenError, NoKeysError, TooFastError, UnknownCallerError

_PROBES = ("/healthz", "/readyz")
"""A kubelet has no token, and these tell nothing of any plant."""
_STATUSES = {UnknownCallerError: 401, ForbiddenError: 403, TooFastError: 429, NoKeysError: 503}


def application(
    registry: CollectorRegistry, not_ready: Callable[[], str | None], access: AccessControl, board: BoardRoutes
) -> web.Application:
    # A database that hangs can take all of the shared ones.
    thread = ThreadPoolExecutor(max_workers=1, thread_name_prefix="metrics")

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            if request.path not in _PROBES:
                request[CALLER] = await access.identify(request.headers.get("Authorization"), _certificate(request))
                access.count(request[CALLER], f"http {request.remote}")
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
    app.add_routes(
        [web.get("/metrics", metrics), web.get("/healthz", alive), web.get("/readyz", ready), *board.routes()]
    )
    return app


def _certificate(request: web.Request) -> str | None:
    if not (shown := request.get_extra_info("peercert")):
        return None
    return str(dict(pair for part in shown.get("subject", ()) for pair in part).get("commonName", ""))
