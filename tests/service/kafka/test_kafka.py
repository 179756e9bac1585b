from itertools import islice

import pytest
from google.protobuf.json_format import MessageToJson

import taktline
from taktline.v1 import UpdateCause
from taktline_service.store import Partition, Store, Transaction
from testkit.service.server import eventually, follow
from testkit.service.shop import down, placed, radiators, shop, span, steady_events, up, with_unknown_field


def applied(server, count):
    eventually(lambda: server.metric("taktline_events_total", outcome="applied") >= count)


def reason(letter):
    return dict(letter.headers)["taktline-reason"].decode()


@pytest.fixture
def stored_shop(serve):
    """The shop is live in the store, and no service runs."""
    server = serve()
    schedule = server.activate(shop()).schedule
    server.kill()
    return schedule


@pytest.mark.idle
def test_consumer_of_the_updates_ends_with_the_live_schedule(kafka, serve):
    """An order in JSON and a breakdown in protobuf are repaired and improved, and the garble between is set aside."""
    server = serve(*kafka.options, "--background-time-limit=2")
    server.activate(radiators("radiators"))
    order = placed("order", "08:00", "EXTRA", product="R12")
    garble = {"topic": kafka.topics.orders, "key": b"radiators", "value": b"\xff\x00{", "headers": [("trace", b"7")]}
    _, landed, _ = kafka.produce(
        [
            kafka.record(order, "radiators", value=MessageToJson(order).encode()),
            garble,
            kafka.record(down("jam", "08:30", "20:00", machine="WC6-1"), "radiators"),
        ]
    )
    updates = kafka.updates("radiators")
    mirror, seen = follow(updates, 2)
    while {"order", "jam"} - {each for update in seen for each in update.event_ids} or seen[-1].event_ids:
        seen += follow(updates, mirror.version + 1, mirror)[1]
    live = server.get("radiators")
    assert (mirror.version, mirror.schedule) == (live.version, live.schedule)
    assert (seen[0].cause, seen[-1].cause) == (
        UpdateCause.UPDATE_CAUSE_ACTIVATION,
        UpdateCause.UPDATE_CAUSE_REOPTIMISATION,
    )
    assert any(operation.order == "EXTRA" for operation in live.schedule.operations)

    letter = next(kafka.read(kafka.topics.dead_letters))
    assert (letter.key, letter.value) == (b"radiators", b"\xff\x00{")
    assert dict(letter.headers) == {
        "trace": b"7",
        "taktline-reason": b"the value is not a taktline.v1.Event, in JSON or in protobuf",
        "taktline-topic": kafka.topics.orders.encode(),
        "taktline-partition": b"%d" % landed.partition,
        "taktline-offset": b"%d" % landed.offset,
    }
    eventually(lambda: server.metric("taktline_event_to_publication_seconds_count", to="kafka"))
    assert server.metric("taktline_events_total", kind="unknown", outcome="rejected") == 1


def test_backlog_is_applied_in_order_of_time_without_its_bad_events(kafka, stored_shop, serve):
    """A breakdown that is over by the time of the next order still counts, and each bad record gets its reason."""
    good = [placed("c", "09:20", "C"), down("jam", "08:30", "12:00"), up("fixed", "09:00")]
    bad = {
        "lathe": kafka.record(down("x1", "08:30", "09:00", machine="lathe")),
        '"pot"': kafka.record(placed("x2", "09:20", "Z", product="pot")),
        "field 99": kafka.record(with_unknown_field(placed("x3", "08:40", "D"))),
        '"nowhere" is live': kafka.record(placed("x4", "08:40", "E"), "nowhere"),
        "no value": kafka.record(placed("x5", "08:40", "F"), value=None),
    }
    kafka.produce([*map(kafka.record, good[:2]), *bad.values(), *map(kafka.record, good)])
    server = serve(*kafka.options)
    mirror, updates = follow(kafka.updates(), 2)
    assert updates[-1].event_ids == ["jam", "fixed", "c"]
    assert mirror.schedule.operations == taktline.reschedule(shop(), stored_shop, good).schedule.operations
    assert span(mirror.schedule, "A") == ("08:00", "10:30")
    reasons = {letter.value: reason(letter) for letter in islice(kafka.read(kafka.topics.dead_letters), len(bad))}
    for words, record in bad.items():
        assert words in reasons[record["value"] or b""]
    assert server.metric("taktline_events_total", outcome="duplicate") == 2
    eventually(lambda: not server.metric("taktline_consumer_lag_records"))


def test_sigkill_amid_a_stream_loses_and_repeats_nothing(kafka, serve):
    """Killed twice with records in flight, the service publishes each event once and every version in turn."""
    server, events = serve(*kafka.options), steady_events(60)
    problem, schedule = shop(), server.activate(shop()).schedule
    for start in (0, 20):
        kafka.send(*events[start : start + 5])
        applied(server, 5)
        kafka.send(*events[start + 5 : start + 15], up(f"bad{start}", "08:00", "lathe"))
        server.kill()
        kafka.send(*events[start + 15 : start + 20])
        server = serve(*kafka.options)
    kafka.send(*events[40:], up("last", "08:00", "lathe"))

    messages, by_id = kafka.updates(), {event.id: event for event in events}
    mirror, _ = follow(messages, 1)
    while by_id:
        _, [update] = follow(messages, mirror.version + 1, mirror)
        replan = taktline.reschedule(problem, schedule, [by_id.pop(each) for each in update.event_ids])
        problem, schedule = replan.problem, replan.schedule
    live = server.get("shop")
    assert (mirror.version, mirror.schedule.operations) == (live.version, schedule.operations)
    assert mirror.schedule == live.schedule
    letters, refused = kafka.read(kafka.topics.dead_letters), set()
    while len(refused) < 3:
        refused.add(next(letters).value)


def test_restart_skips_what_a_plant_stored_ahead_of_its_partition(kafka, stored_shop, store_path, serve):
    """A record that was handled just before a crash is not judged again, though the partition is read again."""
    [handled, _] = kafka.send(placed("handled", "08:10", "C"), placed("new", "08:20", "D"))
    cluster = kafka.cluster_id()
    store = Store(str(store_path))
    store.commit(
        Transaction("shop", offsets={Partition(cluster, handled.topic, handled.partition): handled.offset + 1})
    )
    store.close()
    serve(*kafka.options)
    assert follow(kafka.updates(), 2)[1][-1].event_ids == ["new"]


def test_topic_made_anew_is_read_from_its_start(kafka, stored_shop, store_path, serve):
    """Stored offsets beyond a partition's end belong to an earlier topic of that name, and hide no event."""
    [landed] = kafka.send(placed("new", "08:20", "D"))
    cluster = kafka.cluster_id()
    store = Store(str(store_path))
    store.commit(Transaction("", offsets={Partition(cluster, landed.topic, landed.partition): 500}))
    store.close()
    serve(*kafka.options)
    assert follow(kafka.updates(), 2)[1][-1].event_ids == ["new"]


def test_any_codec_and_partition_will_do(kafka, serve):
    """Other producers compress and partition in their own ways, and name the plant in the event or the key."""
    server = serve(*kafka.options)
    server.activate(shop())
    for i, codec in enumerate(["gzip", "snappy", "lz4", "zstd"]):
        event = placed(codec * 40, "08:10", codec)
        event.plant_id = "shop"
        kafka.produce([kafka.record(event, key=None, partition=i % 3)], compression_type=codec)
    applied(server, 4)
    assert {op.order for op in server.get("shop").schedule.operations} == {"A", "B", "gzip", "snappy", "lz4", "zstd"}


def test_aborted_transaction_is_not_read(kafka, stored_shop, serve):
    """Only what a producer committed takes effect, and the markers of its transactions don't count as lag."""
    kafka.begin(kafka.record(placed("aborted", "08:10", "C")))(commit=False)
    kafka.begin(kafka.record(placed("committed", "08:20", "D")))(commit=True)
    server = serve(*kafka.options)
    assert follow(kafka.updates(), 2)[1][-1].event_ids == ["committed"]
    eventually(lambda: not server.metric("taktline_consumer_lag_records"))


def test_large_messages_stay_within_the_brokers_limit(kafka, serve):
    """A plan of over a megabyte comes in parts, and a garble too large to be sent back whole is cut and marked."""
    server, problem = serve(*kafka.options), shop()
    for i in range(2500):
        problem.orders.add(id=f"{i:0250}", product="pan", quantity=1)
    planned = server.activate(problem)
    mirror, [update] = follow(kafka.updates(), 1)
    assert (update.part_count, mirror.schedule) == (2, planned.schedule)
    kafka.produce([{"topic": kafka.topics.orders, "value": b"\xff" * 1_048_450}])
    letter = next(kafka.read(kafka.topics.dead_letters))
    assert (letter.value, dict(letter.headers)["taktline-truncated"]) == (b"\xff" * 64_000, b"1048450")


def test_service_outlasts_its_broker(broker, kafka, serve):
    """In an outage it is not ready but answers calls, and afterwards it publishes what it owes and reads on."""
    server = serve(*kafka.options, "--keep-versions=1").ready()
    server.activate(shop())
    eventually(lambda: "taktline_consumer_lag_records{" in server.http("metrics")[1])
    broker.kill()
    try:
        for event in steady_events(3):
            server.send("shop", event)
        eventually(lambda: server.http("readyz") == (503, "not connected to Kafka\n"))
        assert server.metric("taktline_kafka_connected") == 0
    finally:
        broker.start()
    server.ready()
    kafka.send(placed("after", "09:00", "Z"))
    mirror, updates = follow(kafka.updates(), 5)
    assert [update.event_ids for update in updates] == [[], ["e0"], ["e1"], ["e2"], ["after"]]
    assert mirror.schedule == server.get("shop").schedule
