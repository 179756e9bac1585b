"""`taktline store` and `taktline dead-letters`."""

import asyncio
import json
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaError, MessageSizeTooLargeError

from taktline_service.kafka.clients import client_options
from taktline_service.kafka.diagnosis import why_unreachable
from taktline_service.live import revisions
from taktline_service.logs import configure_logs, reason_of
from taktline_service.settings import Settings, StartError
from taktline_service.store import STORE_ERRORS, DamagedPlantError, KeptLetter, Store, Transaction
from taktline_service.text import clipped, printable

_TIMEOUT_SECONDS = 30
_LARGEST_REQUEST_BYTES = 2**27


@contextmanager
def _opened(settings: Settings, create: bool = False, may_migrate: bool = False) -> Iterator[Store]:
    """A look at the store with a newer release must not leave it in a format that the replicas refuse."""
    configure_logs("error")
    if not (create or "://" in settings.store or Path(settings.store).exists()):
        raise StartError(f"there is no store {settings.store}. Give the service's with --store")
    password = partial(settings.secret, "store_password")
    store = Store(settings.store, keep_versions=sys.maxsize, password=password, may_migrate=may_migrate)
    with closing(store):
        try:
            yield store
        except STORE_ERRORS as error:
            raise StartError(f"can't use the store: {reason_of(error)}") from None
        except DamagedPlantError as damage:
            raise StartError(str(damage)) from None


def migrate(settings: Settings) -> None:
    with _opened(settings, create=True, may_migrate=True) as store:
        print(f"The store has format {store.migrate()}.")


def resume(settings: Settings, skip: int) -> None:
    with _opened(settings, may_migrate=True) as store:
        for plant_id in store.summaries():
            if live := store.live(plant_id):
                store.commit(Transaction(plant_id, revision := revisions.for_restore(live, skip)))
                print(f"{printable(plant_id)}: version {live.version} goes on as {revision.live.version}.")


def list_letters(settings: Settings, plant_id: str | None, replayed_too: bool) -> None:
    with _opened(settings) as store:
        for kept in store.letters.kept((), plant_id, replayed_too):
            letter = kept.letter
            line = {
                "id": kept.id,
                "time": f"{datetime.fromtimestamp(kept.stored_at, UTC):%Y-%m-%dT%H:%M:%SZ}",
                "plant": letter.plant_id,
                **{name: getattr(letter, name) for name in ("topic", "partition", "offset")},
                "bytes": len(letter.value or b""),
                "replayed": kept.replayed,
                "reason": letter.reason,
            }
            print(json.dumps(line))


def show_letter(settings: Settings, letter_id: int) -> None:
    with _opened(settings) as store:
        value = _named(store, [letter_id])[0].letter.value or b""
    if sys.stdout.isatty():
        print(printable(value.decode(errors="backslashreplace")))
    else:
        sys.stdout.buffer.write(value)


def replay_letters(settings: Settings, ids: Sequence[int], plant_id: str | None) -> None:
    with _opened(settings) as store:
        letters = iter(_named(store, ids)) if ids else store.letters.kept((), plant_id)
        asyncio.run(_replay(settings, store, letters))


def _named(store: Store, ids: Sequence[int]) -> list[KeptLetter]:
    found = list(store.letters.kept(ids, replayed_too=True))
    if missing := sorted(set(ids) - {kept.id for kept in found}):
        raise StartError(f"there is no dead letter {missing[0]}")
    return found


async def _replay(settings: Settings, store: Store, letters: Iterator[KeptLetter]) -> None:
    """Each goes to the partition that it came from. One that is sent twice still takes effect once."""
    # Compressed, as a large one was when it came.
    options = client_options(settings) | {"max_request_size": _LARGEST_REQUEST_BYTES, "compression_type": "gzip"}
    count = 0
    refused = list[int]()
    producer = AIOKafkaProducer(**options, acks="all")
    try:
        await asyncio.wait_for(producer.start(), _TIMEOUT_SECONDS)
        for kept in letters:
            letter = kept.letter
            headers = list(kept.letter.headers)
            value = b"" if letter.value is None and letter.key is None else letter.value  # aiokafka needs one
            sent = producer.send_and_wait(letter.topic, value, letter.key, letter.partition, headers=headers)
            try:
                await asyncio.wait_for(sent, _TIMEOUT_SECONDS)
            except MessageSizeTooLargeError:
                refused.append(kept.id)
            else:
                store.letters.mark([kept.id], "replayed")
                count += 1
    except (KafkaError, OSError) as error:
        cause = await why_unreachable(client_options(settings)) or repr(error)
        raise StartError(f"can't use Kafka, after replaying {count}: {clipped(cause, size=600)}") from None
    finally:
        await asyncio.wait([asyncio.create_task(producer.stop())], timeout=2)
    print(f"Replayed {count}.")
    if refused:
        raise StartError(f"Kafka refuses these as too large: {', '.join(map(str, refused))}")
