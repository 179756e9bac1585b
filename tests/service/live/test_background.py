import pytest
from google.protobuf.duration_pb2 import Duration
from grpc import StatusCode

import taktline
from taktline.v1 import Event, RescheduleRequest, Tick, UpdateCause
from taktline_client import Client
from testkit.disturbance import disturbed
from testkit.service.server import command, eventually, follow, refusal
from testkit.service.shop import BRIEFLY, at, down, radiators, shop

JAM = down("jam", "08:30", "20:00", machine="WC6-1")


def tick(count):
    return Event(id=f"tick-{count}", time={"seconds": JAM.time.seconds + count}, tick=Tick())


def ended(server, *outcomes):
    return sum(server.metric("taktline_background_searches_total", outcome=outcome) for outcome in outcomes)


def planned_in_haste(serve, *plants):
    """A service with no background search stores each plant with a hasty plan."""
    server = serve()
    for plant in plants:
        server.activate(radiators(plant), Duration())
    server.kill()


@pytest.mark.idle
def test_better_schedule_follows_the_repair(serve):
    """A hasty plan is repaired at once, then improved as a version of its own that a watcher can follow."""
    server = serve("--background-time-limit=2")
    server.activate(radiators("radiators"))
    stream = server.watch("radiators")
    mirror, _ = follow(stream, 1)
    server.send("radiators", JAM)
    repaired = follow(stream, 2, mirror)[0].schedule
    _, [update] = follow(stream, 3, mirror)
    assert update.cause == UpdateCause.UPDATE_CAUSE_REOPTIMISATION
    assert mirror.schedule == server.get("radiators").schedule
    assert mirror.schedule.metrics.objective < repaired.metrics.objective
    assert server.metric("taktline_search_gain_total", plant="radiators") == update.gain > 0


def test_small_gain_is_not_published(serve):
    """A search that can't win the whole objective, as this setting demands, leaves the repair live."""
    server = serve("--background-time-limit=1", "--min-gain=1")
    planned = server.activate(radiators("radiators")).schedule
    server.send("radiators", JAM)
    eventually(lambda: server.metric("taktline_background_searches_total", outcome="no_gain"))
    live = server.get("radiators")
    assert live.version == 2
    assert taktline.check(radiators("radiators"), live.schedule, planned, [JAM]).valid


def test_new_event_stops_the_search(serve):
    """An hour's background search goes on through a tick, and starts again from the repair of a breakdown."""
    server = serve("--background-time-limit=3600")
    server.activate(radiators("radiators"))
    eventually(lambda: server.metric("taktline_searches_running"))
    assert server.send("radiators", tick(1)).version == 2
    assert server.metric("taktline_background_searches_total", outcome="stopped") == 0
    assert server.send("radiators", down("next", "08:40", "09:00", machine="WC6-2")).version == 3
    eventually(lambda: server.metric("taktline_search_seconds_count", purpose="background"))
    assert server.metric("taktline_background_searches_total", outcome="stopped") == 1
    eventually(lambda: server.metric("taktline_searches_running"))


@pytest.mark.idle
def test_steady_stream_of_events_does_not_starve_the_search(serve):
    """Events come far more often than a search takes, and one is still adopted among them."""
    server = serve("--background-time-limit=0.5")
    server.activate(radiators("radiators"))
    version = server.send("radiators", JAM).version
    for count in range(1, 20_000):
        if server.send("radiators", tick(count)).version > version + count:
            break
    assert server.send("radiators", tick(count + 1)).version == version + count + 2
    assert eventually(lambda: ended(server, "adopted")) == 1


def test_search_is_carried_over_what_another_process_did(serve):
    """It began before the second breakdown, and what is published allows for that."""
    searching, other = serve("--background-time-limit=3"), serve().ready()
    searching.activate(radiators("radiators"))
    searching.send("radiators", JAM)
    eventually(lambda: searching.metric("taktline_searches_running"))
    with searching.frozen():
        other.send("radiators", down("next", "08:40", "20:00", machine="WC6-2"))
    eventually(lambda: searching.metric("taktline_background_searches_total"))
    starts = [op.start_time.seconds for op in other.get("radiators").schedule.operations if op.machine == "WC6-2"]
    assert starts and not any(at("08:40").seconds <= start < at("20:00").seconds for start in starts)


def test_a_call_with_no_events_searches_the_live_schedule(server, plant):
    """The hasty plan is bettered. A dry run stores nothing."""
    planned = server.activate(radiators(plant), Duration()).schedule
    dry = server.send(plant, time_limit=Duration(seconds=1), dry_run=True)
    assert (dry.version, server.get(plant).version, dry.update.gain > 0) == (1, 1, True)
    with Client(server.addresses["grpc"]) as client:
        update = client.reschedule(plant, time_limit=1, expected_version=1).update
    live = server.get(plant)
    assert (live.version, update.cause, update.caused_by) == (2, UpdateCause.UPDATE_CAUSE_REOPTIMISATION, "anonymous")
    assert live.schedule == taktline.patch(planned, update.changes)
    assert live.schedule.metrics.objective < planned.metrics.objective
    assert taktline.check(radiators(plant), live.schedule, planned).valid
    assert refusal(server.send, plant, time_limit=BRIEFLY, expected_version=1).code() == StatusCode.ABORTED
    assert "or a timeLimit" in refusal(server.send, plant).details()


def test_an_event_during_such_a_search_stays_in_force(serve):
    searching, other = serve(), serve().ready()
    searching.activate(radiators("radiators"), Duration())
    call = searching.stub.Reschedule.future(RescheduleRequest(plant_id="radiators", time_limit=Duration(seconds=2)))
    eventually(lambda: searching.metric("taktline_searches_running"))
    with searching.frozen():
        assert other.send("radiators", JAM).version == 2
    assert call.result().version == other.get("radiators").version
    starts = [op.start_time.seconds for op in other.get("radiators").schedule.operations if op.machine == "WC6-1"]
    assert starts and not any(at("08:30").seconds <= start < at("20:00").seconds for start in starts)


def test_a_search_that_finds_nothing_makes_no_version(server, plant):
    server.activate(shop(plant))
    done = command("improve", plant, "--time-limit=0.1", TAKTLINE_SERVER=server.addresses["grpc"])
    assert b"the schedule stays as it is" in done.stdout and server.get(plant).version == 1


def test_a_hasty_plan_is_bettered_after_its_activation(serve):
    server = serve("--background-time-limit=0.5")
    planned = server.activate(radiators("radiators"), Duration()).schedule
    better = follow(server.watch("radiators"), 2)[0].schedule
    assert better.metrics.objective < planned.metrics.objective
    assert better.metrics.disturbed == disturbed(planned, better) > 0


@pytest.mark.idle
def test_after_a_restart_each_plant_is_searched_once_and_leaves_the_memory_again(serve):
    planned_in_haste(serve, "north", "south")
    server = serve("--background-time-limit=0.5")
    eventually(lambda: ended(server, "adopted") == 2 and not server.metric("taktline_plants_cached"))
    assert [server.get(plant).version for plant in ("north", "south")] == [2, 2]
    assert ended(server, "no_gain", "stopped", "failed") == 0


def test_a_restart_reads_one_plant_at_a_time(serve):
    planned_in_haste(serve, "north", "south", "west")
    server = serve("--background-time-limit=3600")
    eventually(lambda: server.metric("taktline_searches_running"))
    assert server.metric("taktline_plants_cached") == 1


def test_a_search_that_was_lost_with_its_replica_is_made_by_another(serve):
    staying, leaving = serve("--background-time-limit=0.5").ready(), serve("--background-time-limit=3600")
    leaving.activate(radiators("radiators"), Duration())
    leaving.kill()
    eventually(lambda: ended(staying, "adopted"))
    assert staying.get("radiators").version == 2
