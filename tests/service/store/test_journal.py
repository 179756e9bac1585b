"""A plant is stored as a snapshot and the changes since. Reading it gives what was written, or says what is damaged."""

import random
from contextlib import closing

import grpc
import pytest
from sqlalchemy import text
from sqlalchemy.exc import DBAPIError

import taktline
from taktline.stream import Stream
from taktline_service.live import NewPlan, revisions
from taktline_service.live.intake import Intake
from taktline_service.store import DamagedPlantError, Store, Transaction
from taktline_service.store.database import for_writing, open_database
from testkit.planning import brief
from testkit.punctual_floor import next_reports
from testkit.random_events import draw_events
from testkit.random_plants import draw_problem
from testkit.service.server import eventually, refusal
from testkit.service.shop import down, placed, shop, steady_events


@pytest.fixture
def store(location):
    with closing(Store(location)) as store:
        yield store


def sql(location, statement):
    engine = open_database(location, lambda: None)
    try:
        with for_writing(engine).begin() as connection:
            result = connection.execute(text(statement))
            return result.scalars().all() if result.returns_rows else None
    finally:
        engine.dispose()


def activated(store, problem):
    revision = revisions.for_activation(None, NewPlan.of(problem, taktline.solve(problem, brief(0))))
    store.commit(Transaction(problem.plant.id, revision))
    return revision.live


def after(store, live, *events):
    outcome = Stream(live.state, live.watermarks, keep_finished=60).taken(dict(enumerate(events))).outcome()
    revision = revisions.for_events(live, events, Intake(outcome), sent_at=None, caller="test")
    store.commit(Transaction(live.problem.plant.id, revision))
    return revision.live


def four_versions(store):
    lives = [activated(store, shop())]
    for event in steady_events(3):
        lives.append(after(store, lives[-1], event))
    return lives


def whole(live):
    return live.version, live.problem, live.schedule, dict(live.watermarks)


@pytest.mark.parametrize("seed", range(6))
def test_each_version_is_read_as_it_was_written(store_path, seed):
    """From the snapshot, and from any earlier version that a replica may have in memory."""
    rng, problem = random.Random(seed), draw_problem(seed, everyday=seed % 2 == 1)
    problem.plant.id, problem.policy.reports_progress = "drawn", seed % 3 > 0
    with closing(Store(str(store_path))) as store:
        lives = [activated(store, problem)]
        for _ in range(15):
            state = lives[-1].state
            batch = draw_events(rng, state.problem, state.schedule) if rng.random() < 0.5 else next_reports(rng, state)
            try:
                lives.append(after(store, lives[-1], *batch))
            except taktline.InputError:
                continue
            if rng.random() < 0.2:
                store.snapshot("drawn", rng.choice(lives))
            assert whole(store.live("drawn")) == whole(store.live("drawn", rng.choice(lives))) == whole(lives[-1])
    assert len(lives) > 8


def test_a_snapshot_takes_the_place_of_the_changes_before_it(store, location):
    lives = four_versions(store)
    assert sql(location, "SELECT version FROM plant_changes ORDER BY 1") == [2, 3, 4]
    store.snapshot("shop", lives[2])
    store.snapshot("shop", lives[1])  # from a slower replica
    assert sql(location, "SELECT version FROM plant_snapshots") == [3]
    assert sql(location, "SELECT version FROM plant_changes") == [4]
    assert whole(store.live("shop", lives[0])) == whole(lives[3])


def test_a_late_snapshot_does_not_bring_a_deleted_plant_back(store, location):
    lives = four_versions(store)
    store.commit(Transaction("shop", deletion=revisions.for_deletion("shop", 4, "")))
    store.snapshot("shop", lives[3])
    assert store.live("shop") is None
    assert sql(location, "SELECT version FROM plant_snapshots UNION SELECT version FROM plant_changes") == []


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ("UPDATE plant_snapshots SET schedule = problem", "its snapshot of version 1 has the wrong checksum"),
        ("UPDATE plant_changes SET schedule = problem WHERE version = 3", "version 3 have the wrong checksum"),
        ("DELETE FROM plant_changes WHERE version = 3", "are missing"),
        ("DELETE FROM plant_changes WHERE version = 4", "are missing"),
        ("DELETE FROM plant_snapshots", "are missing"),
    ],
)
def test_damage_is_named(store, location, damage, cause):
    four_versions(store)
    sql(location, damage)
    with pytest.raises(DamagedPlantError, match=f'the plant "shop" is damaged in the store: .*{cause}'):
        store.live("shop")


def test_a_damaged_plant_is_refused_and_can_be_deleted_and_activated_again(store, location, serve):
    four_versions(store)
    sql(location, "UPDATE plant_snapshots SET schedule = problem")
    server = serve(store=location)
    for error in refusal(server.get, "shop"), refusal(server.send, "shop", placed("new", "09:00", "C")):
        assert (error.code(), "is damaged" in error.details()) == (grpc.StatusCode.DATA_LOSS, True)
    assert server.delete("shop").version == 5
    assert server.activate(shop()).version == 6


def test_the_service_stores_a_snapshot_once_the_changes_are_large(store_path, serve):
    server, problem = serve(), shop()
    problem.plant.products[0].lot_policy.lot_size = 1
    server.activate(problem)
    server.send("shop", down("jam", "08:30", "09:00"))
    assert sql(str(store_path), "SELECT version FROM plant_snapshots") == [1]
    large = placed("large", "08:40", "C")
    large.order_placed.order.quantity = 3000
    server.send("shop", large)
    for hour in range(10, 14):  # each moves all the work
        server.send("shop", down(f"jam-{hour}", f"{hour}:00", f"{hour}:30"))
    eventually(lambda: sql(str(store_path), "SELECT version FROM plant_snapshots") != [1])
    before = server.get("shop")
    server.kill()
    assert serve().get("shop") == before
    assert (before.version, len(before.schedule.operations)) == (7, 6004)


@pytest.mark.parametrize(
    "statement",
    ["SELECT version FROM summaries WHERE plant_id = 'shop'", "SELECT schedule FROM plants WHERE plant_id = 'shop'"],
)
def test_what_an_older_replica_reads_tells_it_to_upgrade(store, location, statement):
    """It would take the snapshot for the latest version."""
    four_versions(store)
    with pytest.raises(DBAPIError, match="Upgrade this replica"):
        sql(location, statement)
