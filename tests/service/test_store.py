import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy.exc import IntegrityError

from taktline.v1 import Schedule, ScheduleUpdate
from taktline_service.settings import StartError
from taktline_service.store import NO_PLANT, ConflictError, DeadLetter, Live, Partition, Revision, Store, Transaction
from taktline_service.store.database import FORMAT_TABLE, open_database
from taktline_service.store.tables import metadata
from tests.service.support.shop import shop

ORDERS = Partition("cluster", "taktline.orders", 0)
LETTER = DeadLetter("taktline.orders", 0, 6, None, b"\xff", [("trace", b"\x00"), ("empty", None)], "garbled")


def version(number, *event_ids, **more):
    update = ScheduleUpdate(plant_id="shop", version=number, event_ids=event_ids)
    return Transaction("shop", Revision(Live(number, shop(), Schedule()), update), **more)


def kept(store):
    return [each.update.version for each in store.updates_after("shop", 0)]


@pytest.fixture
def store(store_path):
    with closing(Store(str(store_path), keep_versions=2, publishing=True)) as store:
        yield store


@pytest.mark.parametrize("stale", [1, 2, 4])
def test_only_the_next_version_is_stored(store, stale):
    """A writer whose copy is not the live version stores nothing at all."""
    store.commit(version(1))
    store.commit(version(2))
    with pytest.raises(ConflictError):
        store.commit(version(stale, "e", offsets={ORDERS: 7}, dead_letters=[LETTER]))
    assert (store.live("shop").version, store.applied("shop", ["e"])) == (2, set())
    assert (store.offsets(ORDERS), store.dead_letters()) == ({}, {})


def test_transaction_that_fails_halfway_leaves_nothing(store):
    """The state and the update are taken back when a later write of their transaction fails."""
    store.commit(version(1, "e"))
    with pytest.raises(IntegrityError):
        store.commit(version(2, "e"))
    assert (store.live("shop").version, kept(store)) == (1, [1])


def test_event_ids_are_each_plants_own(store):
    """Among thousands of ids the used ones are found, and only for their plant."""
    store.commit(version(1, "e7", "e2999"))
    ids = [f"e{i}" for i in range(3000)]
    assert (store.applied("shop", ids), store.applied("other", ids)) == ({"e7", "e2999"}, set())


def test_updates_are_kept_until_published(store):
    """With two to keep, older ones go only once Kafka has them."""
    for number in (1, 2, 3, 4):
        store.commit(version(number))
    assert (kept(store), store.unpublished()) == ([1, 2, 3, 4], {"shop": 0})
    store.mark_published("shop", 2)
    store.commit(version(5))
    assert (kept(store), store.unpublished()) == ([3, 4, 5], {"shop": 2})
    store.mark_published("shop", 5)
    assert store.unpublished() == {}


def test_partition_offset_replaces_those_it_has_passed(store):
    """A plant's own offset is kept only while it is ahead, and counts in its own cluster alone."""
    store.commit(Transaction("behind", offsets={ORDERS: 5}))
    store.commit(Transaction("ahead", offsets={ORDERS: 9}))
    store.commit(Transaction(NO_PLANT, offsets={ORDERS: 7}))
    assert store.offsets(ORDERS) == {NO_PLANT: 7, "ahead": 9}
    assert store.offsets(Partition("another", ORDERS.topic, 0)) == {}


def test_migrations_give_the_tables_that_the_code_uses(store_path):
    """A change to the tables needs its migration."""
    with open_database(f"sqlite:///{store_path}").connect() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": FORMAT_TABLE})
        assert compare_metadata(context, metadata) == []


def test_format_1_keeps_its_outbox_and_offsets(store_path):
    """What the first release still owed to Kafka can be read back."""
    shutil.copy(Path(__file__).parent / "fixtures" / "format-1.sqlite", store_path)
    with closing(Store(str(store_path))) as store:
        assert (store.unpublished(), store.offsets(ORDERS)) == ({"shop": 1}, {NO_PLANT: 5, "shop": 7})
        assert list(store.dead_letters().values()) == [LETTER]


def test_newer_format_is_refused(store, store_path):
    """An older release doesn't write to tables that it doesn't know."""
    with closing(sqlite3.connect(store_path)) as connection, connection:
        connection.execute("UPDATE taktline_format SET version_num = '99'")
    with pytest.raises(StartError, match="format 99, from a newer release"):
        Store(str(store_path))


@pytest.mark.parametrize(
    ("location", "words"),
    [
        ("{}/missing/taktline.db", "there is no folder"),
        ("{}/notes.txt", "not a database"),
        (":memory:", "must be a file"),
        ("mysql://user:secret@localhost/plants", "SQLite only"),
    ],
)
def test_unusable_store_says_why(tmp_path, location, words):
    """The message says what is wrong with the location, and repeats no password."""
    (tmp_path / "notes.txt").write_text("Not a database, but long enough to be looked at.\n" * 9)
    with pytest.raises(StartError, match=words) as caught:
        Store(location.format(tmp_path))
    assert "secret" not in str(caught.value)
