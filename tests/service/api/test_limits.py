import grpc
import pytest
from google.protobuf.duration_pb2 import Duration
from grpc import StatusCode

from taktline import InputError
from taktline.v1 import GetScheduleRequest, RescheduleRequest, SolveRequest, WatchScheduleRequest
from taktline.v1.service_pb2_grpc import SchedulerServiceStub
from taktline_service.kafka.records import read_event
from taktline_service.settings import Settings
from testkit.service.server import PATIENCE, ForkedServer, eventually, follow, refusal
from testkit.service.shop import BRIEFLY, FOR_EVER, at, down, placed, radiators, shop

LIMITS = {
    "max-request-bytes": 100_000,
    "max-events": 3,
    "max-operations": 3000,
    "max-horizon-days": 30,
    "max-searches": 1,
    "max-queued-searches": 1,
    "max-watchers": 2,
    "watch-timeout": 0.5,
}


@pytest.fixture(scope="module")
def limited(tmp_path_factory, kernels):
    options = [f"--{name}={value}" for name, value in LIMITS.items()]
    server = ForkedServer(tmp_path_factory.mktemp("limited") / "taktline.db", *options)
    try:
        yield server.ready()
    finally:
        server.kill()


def in_lots_of_one(plant_id, quantity=1):
    problem = shop(plant_id)
    problem.plant.products[0].lot_policy.lot_size, problem.orders[0].quantity = 1, quantity
    return problem


def test_two_billion_lots_are_refused_before_they_take_memory(server, plant):
    server.activate(in_lots_of_one(plant))
    event, before = placed("huge", "08:10", "C"), server.metric("process_resident_memory_bytes")
    event.order_placed.order.quantity = 2_000_000_000
    for error in (refusal(server.activate, in_lots_of_one(plant, 2_000_000_000)), refusal(server.send, plant, event)):
        assert (error.code(), "--max-operations" in error.details()) == (StatusCode.INVALID_ARGUMENT, True)
    assert server.metric("process_resident_memory_bytes") - before < 20 * 2**20


def test_each_limit_is_named_by_its_refusal_and_lets_in_what_is_just_within_it(limited, plant):
    def released(days):
        problem = shop(plant)
        problem.orders[0].release_time.seconds = at("08:00").seconds + days * 86_400
        return problem

    def padded(size):
        problem = shop(plant)
        problem.orders[0].labels["note"] = "A" * size
        return problem

    def wide(machines):
        problem = shop(plant)
        for number in range(machines):
            problem.plant.machines.add(id=f"rack-{number}", channels=1000)
        return problem

    def send(count):
        return limited.send(plant, *(down(f"e{i}", "08:30", "09:00") for i in range(count)))

    for name, attempt, within, beyond in [
        ("--max-operations", lambda n: limited.activate(in_lots_of_one(plant, n)), 1499, 1500),
        ("--max-operations", lambda n: limited.activate(wide(n)), 2, 3),
        ("--max-horizon-days", lambda n: limited.activate(released(n)), 30, 31),
        ("--max-request-bytes", lambda n: limited.activate(padded(n)), 99_000, 100_000),
        ("--max-events", send, 3, 4),
    ]:
        assert name in refusal(attempt, beyond).details()
        assert attempt(within).version
    assert "--max-time-limit is 3600" in refusal(limited.activate, shop(plant), Duration(seconds=3601)).details()


def test_a_live_plant_cannot_grow_past_the_limit(limited, plant):
    limited.activate(in_lots_of_one(plant, 1499))
    assert "--max-operations" in refusal(limited.send, plant, placed("one-more", "08:10", "C")).details()


@pytest.mark.parametrize(
    ("value", "words"),
    [(b'{"id":' + b"[" * 100_000, "--max-nesting, which is 32"), (b" " * 200_001, "--max-request-bytes is 200,000")],
    ids=["nesting", "size"],
)
def test_a_record_past_a_limit_names_it(value, words):
    with pytest.raises(InputError, match=words):
        read_event(b"shop", value, Settings(max_request_bytes=200_000))


def test_brackets_in_an_id_are_no_nesting():
    assert read_event(b"shop", b'{"id": "\\"' + b"[{" * 50 + b'"}').id == '"' + "[{" * 50


def test_bytes_that_are_no_request_are_refused(limited):
    solve = limited.channel.unary_unary("/taktline.v1.SchedulerService/Solve")
    assert refusal(solve, b"\x0b" * 5000, timeout=PATIENCE).code() == StatusCode.INVALID_ARGUMENT


def test_a_caller_that_is_too_fast_is_refused(serve):
    """Both ports count towards one limit. Probes are not counted."""
    server = serve("--max-rate=0.01").ready()
    codes = [refusal(server.stub.GetSchedule, GetScheduleRequest(plant_id="shop")) for _ in "ab"]
    assert [error.code() for error in codes] == [StatusCode.NOT_FOUND, StatusCode.RESOURCE_EXHAUSTED]
    assert "--max-rate is 0.01" in codes[1].details()
    assert [server.http(path)[0] for path in ("metrics", "readyz")] == [429, 200]


def test_searches_queue_up_to_a_bound_and_hold_up_no_repair(limited, plant):
    """A cancelled call and one past its deadline both leave the queue, and stop their searches."""
    limited.activate(shop(plant))
    request = SolveRequest(problem=radiators("radiators"), time_limit=FOR_EVER)
    running = limited.stub.Solve.future(request)
    eventually(lambda: limited.metric("taktline_searches_running"))
    queued = limited.stub.Solve.future(request)
    eventually(lambda: limited.metric("taktline_searches_queued"))
    event = down("jam", "08:30", "09:00")
    for error in (
        refusal(limited.stub.Solve, request),
        refusal(limited.send, plant, event, time_limit=FOR_EVER, dry_run=True),
    ):
        assert (error.code(), "--max-queued-searches is 1" in error.details()) == (StatusCode.RESOURCE_EXHAUSTED, True)
    assert (limited.send(plant, event, time_limit=BRIEFLY).update.notices, limited.http("readyz")[0]) == ([], 200)
    for call in (running, queued):
        call.cancel()
    eventually(lambda: not limited.metric("taktline_searches_queued"))
    assert refusal(limited.stub.Solve, request, timeout=0.5).code() == StatusCode.DEADLINE_EXCEEDED
    eventually(lambda: not limited.metric("taktline_searches_running"))


def test_events_are_repaired_at_once_when_there_is_no_room_for_their_search(limited, plant):
    limited.activate(shop(plant))
    limited.activate(radiators("busy"))
    jam = down("jam", "08:30", "09:00", machine="WC6-1")
    busy = limited.stub.Reschedule.future(RescheduleRequest(plant_id="busy", events=[jam], time_limit=FOR_EVER))
    eventually(lambda: limited.metric("taktline_searches_running"))
    [notice] = limited.send(plant, down("jam", "08:30", "09:00"), time_limit=FOR_EVER).update.notices
    assert (notice.event_id, "--max-searches" in notice.text) == ("jam", True)
    busy.cancel()
    eventually(lambda: not limited.metric("taktline_searches_running"))


def test_a_request_far_too_large_is_not_taken_in(limited):
    solve = limited.channel.unary_unary("/taktline.v1.SchedulerService/Solve")
    assert refusal(solve, bytes(300_000), timeout=PATIENCE).code() == StatusCode.RESOURCE_EXHAUSTED


def test_a_slow_watcher_is_cut_off_and_can_resume(limited, plant):
    """It holds up neither the plant nor another watcher."""
    options = [("grpc.http2.bdp_probe", 0), ("grpc.enable_http_proxy", 0)]  # so that its buffer stays small
    limited.activate(radiators(plant))
    with grpc.insecure_channel(limited.addresses["grpc"], options) as channel:
        slow = SchedulerServiceStub(channel).WatchSchedule(WatchScheduleRequest(plant_id=plant), timeout=PATIENCE)
        mirror, _ = follow(slow, 1)
        follow(brisk := limited.watch(plant), 1, other := type(mirror)())
        assert "--max-watchers is 2" in refusal(next, limited.watch(plant)).details()

        def is_cut_off():
            for problem in (shop(plant), radiators(plant)):
                follow(brisk, limited.activate(problem).version, other)
            return limited.metric("taktline_watchers") == 1

        eventually(is_cut_off)
        error = refusal(follow, slow, other.version, mirror)
    assert (error.code(), "--watch-timeout" in error.details()) == (StatusCode.RESOURCE_EXHAUSTED, True)
    assert follow(limited.watch(plant, mirror.version), other.version, mirror)[0].schedule == other.schedule
    brisk.cancel()
