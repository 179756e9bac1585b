from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import grpc
import pytest

import taktline
from taktline.v1 import SolveRequest
from testkit.service.server import PATIENCE, command, eventually, follow
from testkit.service.shop import FOR_EVER, down, placed, radiators, shop, steady_events


def test_same_version_is_served_after_sigkill(serve):
    """The schedule, the updates and the used event ids all outlive the process."""
    server = serve()
    server.activate(shop())
    update = server.send("shop", down("jam", "08:30", "09:00")).update
    before = server.get("shop")
    server.kill()
    server = serve("--background-time-limit=1", fresh=True)
    assert server.get("shop") == before
    assert next(server.watch("shop", after=1)) == update
    assert server.send("shop", down("jam", "08:30", "09:00")).duplicate_event_ids == ["jam"]
    assert server.metric("taktline_plant_version", plant="shop") == 2


def test_sigkill_amid_calls_loses_and_repeats_nothing(serve):
    """A client that sends again what wasn't acknowledged ends with what the engine makes of each event once."""
    server, events, acknowledged = serve(), steady_events(90), []
    problem, schedule = shop(), server.activate(shop()).schedule

    def send_rest(to):
        with suppress(grpc.RpcError, ValueError):  # the server or its channel is gone
            for event in events[len(acknowledged) :]:
                acknowledged.append(to.send("shop", event).version)

    for count in (10, 40):
        with ThreadPoolExecutor(1) as client:
            client.submit(send_rest, server)
            eventually(lambda count=count: len(acknowledged) >= count)
            server.kill()
        server = serve()
        assert server.get("shop").version >= acknowledged[-1]
    send_rest(server)
    for event in events:
        replan = taktline.reschedule(problem, schedule, [event])
        problem, schedule = replan.problem, replan.schedule
    schedule.ClearField("bound")  # a live repair has none
    assert acknowledged == list(range(2, 92))
    assert server.get("shop").schedule == schedule


def test_two_processes_on_one_store_agree(serve, location):
    """Each answers with what the other stored, and a watcher of one sees the other's versions."""
    one, other = serve(store=location), serve(store=location)
    one.activate(shop())
    stream = one.watch("shop")
    mirror, _ = follow(stream, 1)
    other.send("shop", placed("c", "08:10", "C"))
    follow(stream, 2, mirror)
    assert one.send("shop", placed("d", "08:20", "D")).version == 3
    assert follow(stream, 3, mirror)[0].schedule == other.get("shop").schedule
    token = one.get("shop", page_size=5).next_page_token
    assert other.get("shop", page_token=token) == one.get("shop", page_token=token)
    assert len(other.get("shop", page_token=token).schedule.operations) == 3


def test_sigterm_ends_watches_and_searches(serve):
    """The service tells its watchers to resume, gives up an hour's search, and exits with 0."""
    server = serve(fresh=True)
    server.activate(shop())
    stream = server.watch("shop")
    next(stream)
    call = server.stub.Solve.future(SolveRequest(problem=radiators("radiators"), time_limit=FOR_EVER))
    eventually(lambda: server.metric("taktline_searches_running"))
    server.process.terminate()
    assert server.process.wait(PATIENCE) == 0
    with pytest.raises(grpc.RpcError, match="watch again after version 1"):
        next(stream)
    assert call.code() == grpc.StatusCode.UNAVAILABLE
    assert {line["level"] for line in server.logs()} == {"info"}


def test_listens_on_loopback(server):
    """Neither port is open to other machines unless asked."""
    assert [address.rpartition(":")[0] for address in server.addresses.values()] == ["127.0.0.1"] * 2


@pytest.mark.parametrize(("kind", "flag"), [("grpc", "--port"), ("http", "--http-port")])
def test_port_in_use_is_refused(server, store_path, kind, flag):
    """A second service doesn't share a port: it names the flag to change and exits with 2."""
    taken = server.addresses[kind].rpartition(":")[2]
    done = command("serve", f"--store={store_path}", "--port=0", "--http-port=0", f"{flag}={taken}")
    assert (done.returncode, f"(see {flag})".encode() in done.stderr, b"Traceback" in done.stderr) == (2, True, False)
