"""Brokers and producers that misbehave."""

import json
import subprocess

from aiokafka.admin import NewPartitions
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.protocol.coordination import FindCoordinatorRequest

from taktline.v1 import ScheduleUpdate
from taktline_client import Mirror
from taktline_service.kafka.topics import create_missing
from testkit.service.broker import SecondBroker
from testkit.service.machine import program
from testkit.service.server import PATIENCE, eventually
from testkit.service.shop import down, placed, shop, steady_events


def orders_in(server, plant_id="shop"):
    return {op.order for op in server.get(plant_id).schedule.operations}


def test_two_sources_can_send_the_same_id(kafka, serve):
    """One is in binary mode and one in structured mode, and the first comes twice."""
    server = serve(*kafka.options)
    server.activate(shop())
    binary = kafka.record(placed("", "08:10", "C"), headers=[("ce_id", b"1"), ("ce_source", b"/erp")])
    data = {"orderPlaced": {"order": {"id": "D", "product": "pan", "quantity": 1}}}
    envelope = {"specversion": "1.0", "id": "1", "source": "/webshop", "time": "2027-01-04T08:20:00Z", "data": data}
    kafka.produce([binary, binary | {"value": json.dumps(envelope).encode(), "headers": []}, binary])
    eventually(lambda: server.metric("taktline_events_total", outcome="duplicate") == 1)
    eventually(lambda: orders_in(server) == {"A", "B", "C", "D"})


def test_a_topic_made_anew_is_read_though_it_has_passed_the_old_offset(kafka, serve):
    server = serve(*kafka.options)
    server.activate(shop())
    kafka.send(placed("c", "08:10", "C"))
    eventually(lambda: "C" in orders_in(server))
    with server.frozen():
        kafka.admin(lambda admin: admin.delete_topics([kafka.topics.orders]))
        eventually(lambda: kafka.topics.orders not in kafka.admin(lambda admin: admin.list_topics()))
        kafka.admin(lambda admin: create_missing(admin, kafka.topics))
        kafka.send(*(placed(name, "08:20", name) for name in "DEF"))
    eventually(lambda: orders_in(server) == set("ABCDEF"))


def test_a_partition_with_no_leader_stops_no_other(broker, kafka, serve, tmp_path):
    kafka.admin(lambda admin: admin._send_request(FindCoordinatorRequest("any", 0)))  # puts the groups on the first
    second = SecondBroker(tmp_path, broker, kafka.cluster_id())
    second.start()
    try:
        eventually(lambda: len(kafka.admin(lambda admin: admin.describe_cluster())["brokers"]) == 2)
        kafka.admin(lambda admin: admin.create_partitions({kafka.topics.orders: NewPartitions(4, [[2]])}))
        kafka.produce([kafka.record(placed("stuck", "08:10", "C"), partition=3)])
        second.stop()
        server = serve(*kafka.options)
        server.activate(shop())
        kafka.produce([kafka.record(placed("free", "08:20", "D"), partition=0)])
        eventually(lambda: orders_in(server) == {"A", "B", "D"})
        assert server.metric("taktline_unreadable_partitions", topic=kafka.topics.orders) == 1
        assert "taktline_consumer_lag_records{" in server.http("metrics")[1]
        assert server.http("readyz")[0] == 200
        second.start()
        eventually(lambda: "C" in orders_in(server) and not server.metric("taktline_unreadable_partitions"))
        kafka.admin(lambda admin: admin.delete_topics([kafka.topics.orders]))
    finally:
        second.stop()


def test_a_header_whose_name_is_not_text_makes_a_dead_letter(kafka, broker, serve):
    server = serve(*kafka.options)
    server.activate(shop())
    produce = program("kcat"), "-P", "-b", broker.address, "-t", kafka.topics.orders, "-p", "0", "-k", "shop"
    subprocess.run([*produce, "-H", b"tr\xe4ce=7"], input=b"{}", check=True, timeout=PATIENCE)
    kafka.produce([kafka.record(placed("next", "08:10", "C"), partition=0)])
    headers = dict(next(kafka.read(kafka.topics.dead_letters)).headers)
    assert (headers["tr\\xe4ce"], headers["taktline-offset"]) == (b"7", b"0")
    assert headers["taktline-reason"] == b"the name of a header is not UTF-8 text"
    eventually(lambda: "C" in orders_in(server))


def test_intake_goes_on_without_the_right_to_publish(kafka, broker, serve):
    """The rights are those that the manual lists, and with the last of them nothing is missing."""
    topics = kafka.topics
    for right in [("read", "topic", topics.orders), ("read", "topic", topics.machine_status)]:
        kafka.grant(broker.guest, *right)
    kafka.grant(broker.guest, "read", "group", topics.prefix)
    for topic in (topics.dead_letters, topics.snapshots):
        kafka.grant(broker.guest, "write", "topic", topic)
    login = "--kafka-sasl=PLAIN", f"--kafka-user={broker.guest}", f"--kafka-ca={broker.authority.file}"
    secure = f"--kafka={broker.secure_address}"
    server = serve(*kafka.options, secure, *login, variables={"TAKTLINE_KAFKA_PASSWORD": broker.password})
    server.activate(shop())
    eventually(lambda: "TopicAuthorizationFailed" in server.log.read_text())
    kafka.send(placed("c", "08:10", "C"))
    eventually(lambda: "C" in orders_in(server))
    kafka.grant(broker.guest, "write", "topic", topics.schedules)
    updates = kafka.updates()
    assert [next(updates).version, next(updates).version] == [1, 2]


def test_what_waits_behind_an_open_transaction_is_lag(kafka, serve):
    server = serve(*kafka.options)
    server.activate(shop())
    end = kafka.begin(kafka.record(placed("open", "08:10", "C")))
    kafka.send(placed("d", "08:20", "D"), placed("e", "08:20", "E"))
    eventually(lambda: server.metric("taktline_consumer_lag_records") == 3)
    assert orders_in(server) == {"A", "B"}
    end(commit=True)
    eventually(lambda: orders_in(server) == set("ABCDE") and not server.metric("taktline_consumer_lag_records"))


def test_a_reader_that_has_missed_versions_mends_its_copy_from_a_snapshot(kafka, serve):
    server = serve(*kafka.options, "--snapshot-interval=0.1")
    server.activate(shop())
    for event in steady_events(3):
        server.send("shop", event)
    updates, mirror = kafka.updates(), Mirror(mends_gaps=True)
    for update in [next(updates) for _ in range(4)][2:]:  # as if the first two had expired
        mirror.take(update)
    assert (mirror.version, mirror.has_gap) == (0, True)
    snapshots = kafka.read(kafka.topics.snapshots)
    while mirror.has_gap:
        mirror.take(ScheduleUpdate.FromString(next(snapshots).value))
    server.send("shop", down("jam", "08:30", "09:00"))
    mirror.take(next(updates))
    assert (mirror.version, mirror.schedule) == (5, server.get("shop").schedule)
    resource = ConfigResource(ConfigResourceType.TOPIC, kafka.topics.snapshots, {"cleanup.policy": None})
    [described] = kafka.admin(lambda admin: admin.describe_configs([resource]))
    assert described.resources[0][4][0][:2] == ("cleanup.policy", "compact")
