"""Lets every replica know of an activation for as long as its call lasts."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from taktline_service.store import STORE_ERRORS, Activation, Store

_RENEWAL_SECONDS = 5


@asynccontextmanager
async def activating(store: Store, plant_id: str) -> AsyncIterator[Activation]:
    activation = await asyncio.to_thread(store.activations.begin, plant_id)
    renewing = asyncio.create_task(_keep_renewing(store, activation))
    try:
        yield activation
    finally:
        renewing.cancel()
        with suppress(*STORE_ERRORS):  # it runs out by itself
            await asyncio.to_thread(store.activations.end, activation)


async def _keep_renewing(store: Store, activation: Activation) -> None:
    while True:
        await asyncio.sleep(_RENEWAL_SECONDS)
        with suppress(*STORE_ERRORS):
            await asyncio.to_thread(store.activations.renew, activation)
