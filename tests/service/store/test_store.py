import math
import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy.exc import IntegrityError

from taktline.replan.state import State
from taktline.v1 import Event, HistoryEntry, Schedule, ScheduleUpdate, UpdateCause
from taktline_service.settings import StartError
from taktline_service.store import (
    NO_PLANT,
    ConflictError,
    DeadLetter,
    EventId,
    HistoryQuery,
    Live,
    Partition,
    Revision,
    Store,
    Transaction,
)
from taktline_service.store.database import FORMAT_TABLE, open_database
from taktline_service.store.tables import metadata
from testkit.service.server import TAKTLINE, command, environment
from testkit.service.shop import shop

ORDERS = Partition("cluster", "taktline.orders", 0)
LETTER = DeadLetter("taktline.orders", 0, 6, None, b"\xff", [("trace", b"\x00"), ("empty", None)], "garbled")


def version(number, *event_ids, **more):
    update = ScheduleUpdate(plant_id="shop", version=number, event_ids=event_ids)
    live = Live(number, State.of(shop(), Schedule()))
    return Transaction("shop", Revision(live, update, events=[Event(id=each) for each in event_ids]), **more)


def kept(store):
    return [each.update.version for each in store.updates_after("shop", 0)]


@pytest.fixture
def store(location):
    with closing(Store(location, keep_versions=2, publishing=True)) as store:
        yield store


@pytest.mark.parametrize("stale", [1, 2, 4])
def test_only_the_next_version_is_stored(store, stale):
    """A writer whose copy is not the live version stores nothing at all."""
    store.commit(version(1))
    store.commit(version(2))
    with pytest.raises(ConflictError):
        store.commit(version(stale, "e", offsets={ORDERS: 7}, dead_letters=[LETTER]))
    assert (store.live("shop").version, store.write_context("shop", event_ids=[EventId("e")]).applied) == (2, set())
    assert (store.offsets(ORDERS), store.letters.unpublished()) == ({}, {})


def test_transaction_that_fails_halfway_leaves_nothing(store):
    """The state and the update are taken back when a later write of their transaction fails."""
    store.commit(version(1, "e"))
    with pytest.raises(IntegrityError):
        store.commit(version(2, "e"))
    assert (store.live("shop").version, kept(store)) == (1, [1])


def test_a_few_more_updates_are_kept_than_asked_but_never_fewer(location):
    counts = []
    with closing(Store(location, keep_versions=100)) as store:
        for number in range(1, 111):
            store.commit(version(number))
            counts.append(number + 1 - kept(store)[0])
    assert set(counts[100:]) == {100, 101, 102}


@pytest.mark.parametrize("others", [0, 2000])
def test_a_writer_with_the_live_version_learns_of_known_ids_and_offsets(store, others):
    second = Partition("cluster", "taktline.orders", 1)
    store.commit(version(1, "known", offsets={ORDERS: 7, second: 3}))
    new = [EventId(f"new-{number}") for number in range(others + 1)]
    cached = store.live("shop")
    for ids, applied in (new, set()), ([*new, EventId("known")], {EventId("known")}):
        context = store.write_context("shop", cached, ids, [ORDERS, second])
        assert (context.live is cached, context.applied, context.handled) == (True, applied, {ORDERS: 7, second: 3})


def test_event_ids_are_each_plants_own(store):
    """Among thousands of ids the used ones are found, and only for their plant."""
    store.commit(version(1, "e7", "e2999"))
    ids = [EventId(f"e{i}") for i in range(3000)]
    assert [store.write_context(plant, event_ids=ids).applied for plant in ("shop", "other")] == [
        {EventId("e7"), EventId("e2999")},
        set(),
    ]


def test_updates_are_kept_until_published(store):
    """With two to keep, older ones go only once Kafka has them."""
    for number in (1, 2, 3, 4):
        store.commit(version(number))
    assert (kept(store), store.publications.version("shop")) == ([1, 2, 3, 4], 0)
    store.publications.mark("shop", 2)
    store.commit(version(5))
    assert (kept(store), store.publications.version("shop")) == ([3, 4, 5], 2)
    store.publications.mark("shop", 5)
    store.publications.mark("shop", 4)  # by a replica that was frozen
    assert store.summaries()["shop"].published == 5


def test_partition_offset_replaces_those_it_has_passed(store):
    """A plant's own offset is kept only while it is ahead, and counts in its own cluster alone."""
    store.commit(Transaction("behind", offsets={ORDERS: 5}))
    store.commit(Transaction("ahead", offsets={ORDERS: 9}))
    store.commit(Transaction(NO_PLANT, offsets={ORDERS: 7}))
    assert store.offsets(ORDERS) == {NO_PLANT: 7, "ahead": 9}
    assert store.offsets(Partition("another", ORDERS.topic, 0)) == {}


def test_records_that_another_process_has_handled_are_refused(store):
    """It may have made no version of them, so the offsets alone must fence a replica that was frozen."""
    store.commit(Transaction("shop", offsets={ORDERS: 7}, firsts={ORDERS: 6}, dead_letters=[LETTER]))
    for _ in ("by the plant's offset", "by the partition's"):
        with pytest.raises(ConflictError):
            store.commit(Transaction("shop", offsets={ORDERS: 7}, firsts={ORDERS: 6}, dead_letters=[LETTER]))
        store.commit(Transaction(NO_PLANT, offsets={ORDERS: 8}))
    assert list(store.letters.unpublished().values()) == [LETTER]


def test_of_writers_that_race_one_wins(store):
    store.commit(version(1))
    with ThreadPoolExecutor(8) as writers:
        tries = [writers.submit(store.commit, version(2, f"e{i}")) for i in range(8)]
    [winner] = [f"e{i}" for i, attempt in enumerate(tries) if not isinstance(attempt.exception(), ConflictError)]
    assert store.write_context("shop", event_ids=[EventId(f"e{i}") for i in range(8)]).applied == {EventId(winner)}


def test_a_dead_letter_keeps_any_bytes_and_any_reason(store):
    """PostgreSQL takes no NUL in text, and a reason repeats what was sent."""
    store.commit(Transaction("shop", dead_letters=[replace(LETTER, reason='no machine "\0"', headers=[("\0", b"")])]))
    [letter] = store.letters.unpublished().values()
    assert (letter.reason, letter.headers, letter.value) == ('no machine "\\x00"', [("\0", b"")], b"\xff")


def test_what_has_been_kept_long_enough_is_forgotten(store, monkeypatch):
    """Each kind by its own age, where 0 is for ever. A dead letter stays until Kafka has it."""
    first = version(1, "e", dead_letters=[LETTER, LETTER])
    store.commit(replace(first, revision=replace(first.revision, history=[HistoryEntry(version=1)])))
    store.letters.mark([min(store.letters.unpublished())], "published")

    def left(*ages):
        store.forget_some(*ages)
        finished = store.history(HistoryQuery("shop", 10, 1000)).entries
        return (
            len(store.write_context("shop", event_ids=[EventId("e")]).applied),
            len(finished),
            len(list(store.letters.kept())),
        )

    monkeypatch.setattr(time, "time", lambda now=time.time(): now + 1000)  # noqa: B008
    assert [left(2000, 2000, 2000), left(0, 0, 500), left(500, 0, 0), left(0, 500, 0)] == [
        *((1, 1, 2), (1, 1, 1), (0, 1, 1), (0, 0, 1))
    ]


def test_migrations_give_the_tables_that_the_code_uses(store, location):
    """A change to the tables needs its migration."""
    with open_database(location).connect() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": FORMAT_TABLE})
        assert compare_metadata(context, metadata) == []


def test_replicas_that_start_together_migrate_once(postgres):
    words = [*TAKTLINE, "store", "migrate", f"--store={postgres.new_database()}"]
    started = [subprocess.Popen(words, stdout=subprocess.PIPE, env=environment()) for _ in range(3)]
    assert {each.communicate()[0] for each in started} == {b"The store has format 7.\n"}


def test_format_1_keeps_its_outbox_and_offsets(store_path):
    """What the first release still owed to Kafka can be read back."""
    shutil.copy(Path(__file__).parent / "fixtures" / "format-1.sqlite", store_path)
    with closing(Store(str(store_path))) as store:
        assert (store.publications.version("shop"), store.offsets(ORDERS)) == (1, {NO_PLANT: 5, "shop": 7})
        assert list(store.letters.unpublished().values()) == [LETTER]


def test_a_look_at_the_dead_letters_migrates_nothing(store_path):
    shutil.copy(Path(__file__).parent / "fixtures" / "format-2.sqlite", store_path)
    assert b"it has format 2, not 7" in command("dead-letters", "list", f"--store={store_path}").stderr


def test_newer_format_is_refused(store, location):
    """An older release doesn't write to tables that it doesn't know."""
    with open_database(location).begin() as connection:
        connection.exec_driver_sql("UPDATE taktline_format SET version_num = '99'")
    with pytest.raises(StartError, match="format 99, from a newer release"):
        Store(location)


def test_wrong_password_is_no_outage(postgres):
    """Waiting would not help, so the service says so and exits."""
    with pytest.raises(StartError, match="password authentication failed") as caught:
        Store(postgres.new_database().replace(postgres.password, "secret"), may_be_down=True)
    assert "secret" not in str(caught.value)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("{}/missing/taktline.db", "there is no folder"),
        ("{}/notes.txt", "not a database"),
        (":memory:", "must be a file"),
        ("mysql://user:secret@localhost/plants", "SQLite or PostgreSQL"),
        ("postgresql://user:my@secret@localhost/plants", "percent-encoded"),
    ],
)
def test_unusable_store_says_why(tmp_path, given, words):
    """The message says what is wrong with the location, and repeats no password."""
    (tmp_path / "notes.txt").write_text("Not a database, but long enough to be looked at.\n" * 9)
    with pytest.raises(StartError, match=words) as caught:
        Store(given.format(tmp_path))
    assert "secret" not in str(caught.value)


def test_a_writer_that_has_missed_a_deletion_stores_nothing(store):
    """Neither on top of the plant as it was, nor as its first version."""
    store.commit(version(1))
    deletion = Transaction("shop", deletion=ScheduleUpdate(plant_id="shop", version=2, deleted=True))
    store.commit(deletion)
    for stale in (version(1), version(2), deletion):
        with pytest.raises(ConflictError):
            store.commit(stale)
    assert (store.live("shop"), store.write_context("shop").deleted_at, store.publications.unpublished_deletions()) == (
        None,
        2,
        ["shop"],
    )
    store.commit(version(3))
    assert (store.write_context("shop").deleted_at, store.publications.unpublished_deletions()) == (0, [])


def test_an_activation_lasts_only_while_it_is_renewed(store, monkeypatch):
    """So a replica that dies holds up no events for long."""
    activation, began = store.activations.begin("shop"), time.time()
    monkeypatch.setattr(time, "time", lambda: began + 20)
    store.activations.renew(activation)
    monkeypatch.setattr(time, "time", lambda: began + 40)
    assert store.activations.is_first_under_way("shop")
    monkeypatch.setattr(time, "time", lambda: began + 60)
    assert not store.activations.is_first_under_way("shop")


def activated(store, plant_id):
    update = ScheduleUpdate(plant_id=plant_id, version=1, cause=UpdateCause.UPDATE_CAUSE_ACTIVATION)
    store.commit(Transaction(plant_id, Revision(Live(1, State.of(shop(plant_id), Schedule())), update)))


def test_replicas_that_start_together_share_the_plants_to_search(store):
    plants = [f"plant-{number}" for number in range(20)]
    for plant_id in plants:
        activated(store, plant_id)
    claim = partial(store.search_claims.claim_one, started_at=time.time(), patience=math.inf)
    with ThreadPoolExecutor(4) as replicas:
        shares = [replicas.submit(lambda: list(iter(claim, None))) for _ in range(4)]
    assert sorted(plant_id for share in shares for plant_id in share.result()) == sorted(plants)


def test_a_search_is_owed_until_one_that_began_after_the_last_change_has_ended(store):
    claims, before = store.search_claims, time.time()
    activated(store, "shop")
    assert claims.claim_one(started_at=before, patience=3600) is None
    claims.settle("shop", began=before)
    assert claims.claim_one(started_at=before, patience=0) == "shop"
    claims.settle("shop", began=time.time())
    assert claims.claim_one(started_at=before, patience=0) is None
