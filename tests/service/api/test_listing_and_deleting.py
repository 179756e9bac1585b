"""Listing and deleting plants."""

import json
from contextlib import closing

from grpc import StatusCode
from sqlalchemy import select

from taktline.v1 import ListHistoryRequest, ListPlantsRequest, UpdateCause
from taktline_client import AsyncClient, Client, Mirror
from taktline_service.store import DeadLetter, Store, Transaction
from taktline_service.store.database import open_database
from taktline_service.store.tables import metadata
from testkit.service.server import command, eventually, follow, refusal
from testkit.service.shop import at, down, placed, radiators, shop


def tables_that_name(location, plant_id):
    with open_database(location).connect() as connection:
        tables = [(name, table) for name, table in metadata.tables.items() if "plant_id" in table.c]
        return {name for name, t in tables if connection.execute(select(t).where(t.c.plant_id == plant_id)).first()}


def test_plants_are_listed_in_pages_with_their_figures(serve):
    server = serve()
    for name in ("Łódź", "b", "a"):
        server.activate(shop(name))
    server.send("b", down("jam", "08:30", "09:00"))
    first = server.stub.ListPlants(ListPlantsRequest(page_size=2))
    server.delete("b")
    last = server.stub.ListPlants(ListPlantsRequest(page_size=1, page_token=first.next_page_token))
    assert [[plant.plant_id for plant in page.plants] for page in (first, last)] == [["a", "b"], ["Łódź"]]
    a, b = first.plants
    assert (b.version, b.late_order_count, b.as_of_time, a.HasField("as_of_time")) == (2, 2, at("08:30"), False)
    assert not last.next_page_token
    assert "pageToken" in refusal(server.stub.ListPlants, ListPlantsRequest(page_token="next")).details()


def test_a_deleted_plant_is_gone_at_every_replica(serve, location):
    """Only its last version's number is left, and its neighbour is as it was."""
    one, other = serve(store=location), serve(store=location)
    for name in ("shop", "neighbour"):
        one.activate(shop(name))
        one.send(name, placed("again", "12:00", "A"))
    with closing(Store(location)) as store:
        store.commit(Transaction("shop", dead_letters=[DeadLetter("orders", 0, 1, None, b"?", [], "garbled", "shop")]))
    assert {"history", "events", "dead_letters"} <= tables_that_name(location, "shop")
    kept = tables_that_name(location, "neighbour")
    streams = [server.watch("shop") for server in (one, other)]
    mirrors = [follow(stream, 2)[0] for stream in streams]

    eventually(lambda: 'plant="shop"' in other.http("metrics")[1])
    assert refusal(one.delete, "shop", expected_version=1).code() == StatusCode.ABORTED
    assert one.delete("shop", expected_version=2).version == 3
    for server in (other, one):
        calls = [
            (server.get, "shop"),
            (server.delete, "shop"),
            (server.send, "shop", placed("d", "12:10", "D")),
            (server.stub.ListHistory, ListHistoryRequest(plant_id="shop")),
            (next, server.watch("shop", after=2)),
        ]
        assert {refusal(*call).code() for call in calls} == {StatusCode.NOT_FOUND}
        eventually(lambda server=server: 'plant="shop"' not in server.http("metrics")[1])
        assert server.get("neighbour").version == 2
    for stream, mirror in zip(streams, mirrors, strict=True):
        _, [update] = follow(stream, 3, mirror)
        assert (update.deleted, update.caused_by, len(mirror.schedule.operations)) == (True, "anonymous", 0)
        assert refusal(next, stream).code() == StatusCode.NOT_FOUND
    assert tables_that_name(location, "shop") == {"updates", "publications"}
    assert tables_that_name(location, "neighbour") == kept


def test_an_id_that_is_activated_again_is_a_new_plant_with_later_versions(serve, location):
    """A replica that has missed both must not go on from its copy, and a watcher that has is told."""
    one, other = serve(store=location), serve(store=location)
    other.activate(shop())
    other.send("shop", placed("c", "08:10", "C"))
    with other.frozen():
        one.delete("shop")
        assert one.activate(shop(), expected_version=0).version == 4
    assert other.send("shop", placed("c", "08:10", "D")).update.event_ids == ["c"]
    assert {op.order for op in one.get("shop").schedule.operations} == set("ABD")
    assert next(one.watch("shop", after=1)).deleted
    assert next(one.watch("shop", after=3)).cause == UpdateCause.UPDATE_CAUSE_ACTIVATION


def test_a_deletion_at_another_replica_stops_the_background_search(serve):
    searching, other = serve("--background-time-limit=3600"), serve()
    searching.activate(radiators("radiators"))
    searching.send("radiators", down("jam", "08:30", "20:00", machine="WC6-1"))
    eventually(lambda: searching.metric("taktline_searches_running"))
    other.delete("radiators")
    eventually(lambda: not searching.metric("taktline_searches_running"))
    assert {line["level"] for line in searching.logs()} == {"info"}


def test_a_reader_of_kafka_follows_a_plant_through_its_deletions(kafka, serve):
    """The second is made by a replica that can't publish it."""
    server, without_kafka = serve(*kafka.options).ready(), serve()
    server.activate(shop())
    mirror, _ = follow(updates := kafka.updates(), 1)
    server.delete("shop")
    assert follow(updates, 2, mirror)[1][0].deleted
    kafka.send(placed("late", "08:10", "C"))
    assert next(kafka.read(kafka.topics.dead_letters)).key == b"shop"
    planned = server.activate(shop()).schedule
    assert follow(updates, 3, mirror)[0].schedule == planned
    without_kafka.delete("shop")
    assert follow(updates, 4, mirror)[1][0].deleted and not mirror.schedule.operations


async def test_both_clients_list_and_delete(server, plant):
    with Client(server.addresses["grpc"]) as client:
        client.solve(shop(plant), time_limit=0.05, activate=True, expected_version=0)
        assert plant in [listed.plant_id for listed in client.plants()]
        updates = client.watch(plant, Mirror())
        next(updates)
        assert client.delete_plant(plant, expected_version=1).version == 2 and next(updates).deleted
    async with AsyncClient(server.addresses["grpc"]) as client:
        await client.solve(shop(plant), time_limit=0.05, activate=True, expected_version=0)
        assert (await client.delete_plant(plant)).version == 4
        assert plant not in [listed.plant_id for listed in await client.plants()]


def test_the_commands_list_and_delete(server, plant):
    def run(*words):
        return command(*words, TAKTLINE_SERVER=server.addresses["grpc"])

    server.activate(shop(plant))
    server.send(plant, down("jam", "08:30", "09:00"))
    [line] = [line for line in run("plants").stdout.decode().splitlines() if line.startswith(plant)]
    assert line.endswith("version 2, 2 late orders, as of Mon 2027-01-04 08:30 UTC")
    assert b"at version 2, not 1" in run("delete", plant, "--yes", "--expected-version=1").stderr
    assert b"give --yes" in run("delete", plant).stderr
    assert run("delete", plant, "--yes").returncode == 0
    assert plant not in [listed["plantId"] for listed in json.loads(run("plants", "--json").stdout).get("plants", [])]
