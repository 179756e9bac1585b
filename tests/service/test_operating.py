"""What the people on call meet: outages, backups, dead letters, and a plant that misbehaves."""

import json
import os
import signal
import sqlite3
from contextlib import closing
from itertools import takewhile

import psycopg
from grpc import StatusCode

from taktline.model.events import tick
from taktline.v1 import ScheduleUpdate, UpdateCause
from taktline_service.kafka.topics import create_missing
from testkit.service.broker import Kafka
from testkit.service.postgres import Postgres
from testkit.service.server import PATIENCE, command, eventually, follow, refusal
from testkit.service.shop import at, down, placed, shop


def test_an_outage_of_the_database_shows_and_passes(serve, kafka, tmp_path):
    """So does one at the start. Events wait in Kafka meanwhile, and the password is not logged."""
    with Postgres() as postgres:
        store = postgres.new_database().replace(f":{postgres.password}", "")
        postgres.crash()
        server = serve(*kafka.options, store=store, variables={"TAKTLINE_STORE_PASSWORD": postgres.password})
        assert server.http("readyz") == (503, "not connected to the store\n")
        postgres.start()
        server.ready().activate(shop())
        postgres.crash()
        kafka.send(down("jam", "08:30", "09:00"))
        eventually(lambda: server.http("readyz") == (503, "not connected to the store\n"))
        assert (server.metric("taktline_store_connected"), server.http("healthz")[0]) == (0, 200)
        for error in (refusal(server.get, "shop"), refusal(server.send, "shop", placed("c", "08:40", "C"))):
            assert error.code() == StatusCode.UNAVAILABLE
        postgres.start()
        assert follow(kafka.updates(), 2)[0].schedule == server.ready().get("shop").schedule
    assert postgres.password not in server.log.read_text()
    assert [line for line in server.logs() if line["level"] == "error"] == []


def test_sigterm_keeps_to_the_grace_period_though_the_database_hangs(serve, postgres):
    server = serve("--grace-period=2", store=(store := postgres.new_database()), fresh=True).ready()
    with psycopg.connect(store) as connection:
        theirs = "SELECT pid FROM pg_stat_activity WHERE application_name = 'taktline' AND datname = current_database()"
        backends = [pid for (pid,) in connection.execute(theirs)]
    try:
        for pid in backends:
            os.kill(pid, signal.SIGSTOP)
        eventually(lambda: server.http("readyz")[0] == 503)
        server.process.terminate()
        assert server.process.wait(PATIENCE) == 0
    finally:
        for pid in backends:
            os.kill(pid, signal.SIGCONT)


def test_a_replica_that_drains_takes_calls_for_a_while_and_hands_over(serve, postgres, kafka):
    store = postgres.new_database()
    leaving = serve(*kafka.options, "--shutdown-delay=3", store=store, fresh=True)
    staying = serve(*kafka.options, "--shutdown-delay=3", store=store)
    leaving.ready().activate(shop())
    leaving.process.terminate()
    eventually(lambda: leaving.http("readyz") == (503, "stopping\n"))
    assert leaving.send("shop", placed("c", "08:10", "C")).version == 2
    assert leaving.process.wait(PATIENCE) == 0
    kafka.send(down("jam", "08:30", "09:00"))
    assert follow(kafka.updates(), 3)[0].schedule == staying.get("shop").schedule


def test_a_backup_is_restored_as_the_manual_says(serve, location, kafka, tmp_path, request):
    """Kafka's events since are taken again, and a reader that is ahead of the backup ends with the live schedule."""
    server, backup = serve(*kafka.options, store=location), tmp_path / "backup"
    server.activate(shop())
    kafka.send(placed("before", "08:10", "C"))
    mirror, _ = follow(updates := kafka.updates(), 2)
    if "://" in location:
        postgres = request.getfixturevalue("postgres")
        postgres.run("pg_dump", "--format=custom", f"--file={backup}", location)
        postgres.run("pg_restore", "--no-owner", f"--dbname={(restored := postgres.new_database())}", backup)
    else:
        with closing(sqlite3.connect(location)) as connection:
            connection.execute("VACUUM INTO ?", [restored := str(backup)])
    kafka.send(placed("since", "08:20", "D"))
    follow(updates, 3, mirror)
    server.send("shop", placed("by-call", "08:30", "E"))
    follow(updates, 4, mirror)
    server.kill()

    assert (
        command("store", "resume", f"--store={restored}", "--skip=100").stdout == b"shop: version 2 goes on as 103.\n"
    )
    server = serve(*kafka.options, store=restored)
    _, [snapshot, again] = follow(updates, 104, mirror)
    assert (snapshot.cause, again.event_ids) == (UpdateCause.UPDATE_CAUSE_SNAPSHOT, ["since"])
    assert (mirror.schedule, {op.order for op in mirror.schedule.operations}) == (
        server.get("shop").schedule,
        {*"ABCD"},
    )
    assert next(server.watch("shop", after=4)).cause == UpdateCause.UPDATE_CAUSE_SNAPSHOT


def test_dead_letters_are_listed_and_replayed_byte_for_byte(serve, postgres, kafka):
    """An event for a plant that was not live yet takes effect once, however often it is replayed."""
    server = serve(*kafka.options, store=(store := postgres.new_database()))
    early = kafka.record(placed("early", "08:10", "C"), headers=[("trace", b"\x00\xff")])
    kafka.produce([early, {"topic": kafka.topics.orders, "key": b"shop", "value": b"\xff\x00\x1b[2J"}])
    eventually(lambda: server.metric("taktline_dead_letters_total") == 2)

    def letters(*words):
        done = command("dead-letters", *words, f"--store={store}", TAKTLINE_KAFKA=kafka.options[0].partition("=")[2])
        assert done.returncode == 0, done.stderr
        return done.stdout

    listed = {line["plant"]: line for line in map(json.loads, letters("list").splitlines())}
    assert ("no plant" in listed["shop"]["reason"], letters("show", listed[""]["id"])) == (True, b"\xff\x00\x1b[2J")
    server.activate(shop())
    assert letters("replay", "--plant=shop") == letters("replay", listed["shop"]["id"]) == b"Replayed 1.\n"
    eventually(lambda: server.metric("taktline_events_total", outcome="duplicate") == 1)
    assert (server.get("shop").version, [json.loads(letters("list"))]) == (2, [listed[""]])
    records = kafka.read(kafka.topics.orders)
    first, _, again = ((each.key, each.value, each.headers) for each in (next(records), next(records), next(records)))
    assert first == again
    assert b"no dead letter 99" in command("dead-letters", "show", 99, f"--store={store}").stderr


def test_one_plants_failure_or_flood_does_not_stall_another(serve, store_path, broker, plant):
    """All three share one partition, and the quiet plant's event is the last in it."""
    with closing(Kafka(broker.address, plant, partitions=1)) as kafka, closing(sqlite3.connect(store_path)) as database:
        server = serve()
        for name in ("damaged", "flooded", "quiet"):
            server.activate(shop(name))
        server.kill()
        with database:
            database.execute("UPDATE plant_snapshots SET signals = 'garbled' WHERE plant_id = 'damaged'")
        flood = [kafka.record(tick(at("08:00").seconds + i, f"tick-{i}"), "flooded") for i in range(1500)]
        jams = [kafka.record(down("jam", "08:30", "09:00"), name) for name in ("damaged", "quiet")]
        kafka.produce([jams[0], *flood, jams[1]])
        server = serve(*kafka.options)
        updates = (ScheduleUpdate.FromString(record.value) for record in kafka.read(kafka.topics.schedules))
        earlier = takewhile(lambda update: (update.plant_id, update.version) != ("quiet", 2), updates)
        assert sum(len(update.event_ids) for update in earlier) < len(flood)
        eventually(lambda: server.metric("taktline_plant_failures_total", plant="damaged"))
        with database:
            database.execute("UPDATE plant_snapshots SET signals = '[]' WHERE plant_id = 'damaged'")
        assert next(u for u in updates if (u.plant_id, u.version) == ("damaged", 2)).event_ids == ["jam"]


def test_a_store_that_reads_but_cannot_write_is_reported(serve, postgres, kafka):
    """Readiness can't see it, so the plant's failures and the log do."""
    server = serve(*kafka.options, store=(store := postgres.new_database()))
    server.activate(shop())
    with psycopg.connect(store, autocommit=True) as connection:
        connection.execute("""
            CREATE FUNCTION full_disk() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
            CREATE TRIGGER no_room BEFORE INSERT ON updates EXECUTE FUNCTION full_disk()""")
        kafka.send(down("jam", "08:30", "09:00"))
        eventually(lambda: server.metric("taktline_plant_failures_total", plant="shop"))
        assert "disk_full" in server.log.read_text()
        connection.execute("DROP TRIGGER no_room ON updates")
    assert follow(kafka.updates(), 2)[1][-1].event_ids == ["jam"]


def test_a_failing_plant_that_fills_its_partition_is_set_aside(serve, store_path, broker, plant):
    """Its events become dead letters, or the other plants' would never be read."""
    with closing(Kafka(broker.address, plant, partitions=1)) as kafka, closing(sqlite3.connect(store_path)) as database:
        server = serve()
        for name in ("damaged", "quiet"):
            server.activate(shop(name))
        server.kill()
        with database:
            database.execute("UPDATE plant_snapshots SET signals = 'garbled' WHERE plant_id = 'damaged'")
        heavy = {"headers": [("padding", bytes(900_000))]}
        records = [kafka.record(down(f"jam-{i}", "08:30", "09:00"), "damaged", **heavy) for i in range(80)]
        kafka.produce([*records, kafka.record(down("jam", "08:30", "09:00"), "quiet")], compression_type="lz4")
        server = serve(*kafka.options)
        eventually(lambda: server.get("quiet").version == 2)
        letter = next(kafka.read(kafka.topics.dead_letters))
        assert (letter.value, b"could not take" in dict(letter.headers)["taktline-reason"]) == (
            records[0]["value"],
            True,
        )


def test_a_topic_that_is_made_anew_is_read_from_its_start(serve, kafka):
    server = serve(*kafka.options)
    server.activate(shop())
    kafka.send(*(placed(f"old-{i}", "08:10", f"O{i}") for i in range(5)))
    eventually(lambda: server.metric("taktline_events_total") == 5)
    with server.frozen():
        kafka.admin(lambda admin: admin.delete_topics([kafka.topics.orders]))
        kafka.admin(lambda admin: create_missing(admin, kafka.topics))
        kafka.send(placed("new", "08:20", "N"))
    eventually(lambda: "N" in {op.order for op in server.get("shop").schedule.operations})
