"""The demo's own `taktline serve`, on free ports and a temporary store."""

import asyncio
import json
import os
import sys
import tempfile
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import aiohttp
from prometheus_client.parser import text_string_to_metric_families

_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class ServiceProcess:
    grpc: str
    http: str
    _log: Path
    _session: aiohttp.ClientSession

    async def ready(self, on_compile: Callable[[], None]) -> None:
        told = False
        while await self._get("readyz") != "ok\n":
            if not told and "compiling" in await asyncio.to_thread(self._log.read_text):
                told = True
                on_compile()
            await asyncio.sleep(_POLL_SECONDS)

    async def searched(self, count: int) -> None:
        """Waits until this many background searches have ended. One that wins too little publishes nothing."""
        while True:
            families = text_string_to_metric_families(await self._get("metrics"))
            ended = [s.value for f in families if f.name == "taktline_background_searches" for s in f.samples]
            if sum(ended) >= count:
                return
            await asyncio.sleep(_POLL_SECONDS)

    async def _get(self, path: str) -> str:
        async with self._session.get(f"http://{self.http}/{path}") as response:
            return await response.text()


def _new_log(folder: str) -> BinaryIO:
    """Not a temporary file, which Windows would not let be opened again."""
    return Path(folder, "log").open("wb")


@asynccontextmanager
async def running_service(*options: str) -> AsyncIterator[ServiceProcess]:
    # Settings meant for a real service must not point the demo at its broker.
    env = {k: v for k, v in os.environ.items() if not k.startswith("TAKTLINE_") or k == "TAKTLINE_CACHE_DIR"}
    with tempfile.TemporaryDirectory(prefix="taktline-demo-") as folder, _new_log(folder) as errors:
        log = Path(errors.name)
        command = ["-P", "-m", "taktline_service", "serve", "--port=0", "--http-port=0", f"--store={folder}/demo.db"]
        process = await asyncio.create_subprocess_exec(
            sys.executable, *command, *options, stdout=asyncio.subprocess.PIPE, stderr=errors, env=env
        )
        try:
            assert process.stdout
            if not (line := await process.stdout.readline()):
                raise RuntimeError(f"the service did not start: {await asyncio.to_thread(log.read_text)}")
            addresses = json.loads(line)
            async with aiohttp.ClientSession() as session:
                yield ServiceProcess(addresses["grpc"], addresses["http"], log, session)
        finally:
            with suppress(ProcessLookupError):
                process.terminate()
            await process.wait()
