"""What becomes of the events that come while a plan that is to go live is searched for."""

from contextlib import contextmanager

import pytest
from grpc import StatusCode
from sqlalchemy import text

from taktline.v1 import Event, GetProblemRequest, RescheduleRequest, SolveRequest, UpdateCause
from taktline_service.store.database import open_database
from testkit.service.server import eventually, follow, refusal
from testkit.service.shop import BRIEFLY, FOR_EVER, at, down, placed, radiators, shop, span, steady_events

ONE_SEARCH = "--max-searches=1"


@contextmanager
def activating(server, problem, **more):
    """The call, which waits behind an hour's search until the block ends."""
    long_search = server.stub.Solve.future(SolveRequest(problem=radiators("other"), time_limit=FOR_EVER))
    eventually(lambda: server.metric("taktline_searches_running"))
    call = server.stub.Solve.future(SolveRequest(problem=problem, time_limit=BRIEFLY, activate=True, **more))
    eventually(lambda: server.metric("taktline_searches_queued"))
    yield call
    long_search.cancel()


def orders_of(schedule):
    return {operation.order for operation in schedule.operations}


def test_an_activation_is_refused_unless_the_version_is_live(server, plant):
    """0 says that the plant is not live."""
    assert "is not live" in refusal(server.activate, shop(plant), expected_version=1).details()
    assert server.activate(shop(plant), expected_version=0).version == 1
    for stale in (0, 2):
        assert refusal(server.activate, shop(plant), expected_version=stale).code() == StatusCode.ABORTED
    assert server.activate(shop(plant), expected_version=1).version == 2
    plan_alone = SolveRequest(problem=shop(plant), expected_version=2)
    assert "only with activate" in refusal(server.stub.Solve, plan_alone).details()


def test_events_at_any_replica_are_applied_to_the_new_plan(serve, location):
    """They make more versions than are kept as a rule. One is for a machine that the new plant lacks."""
    one, other = (serve(ONE_SEARCH, "--keep-versions=2", store=location) for _ in range(2))
    with_saw = shop()
    with_saw.plant.machines.add(id="saw")
    one.activate(with_saw)
    other.send("shop", placed("before", "08:00", "OLD"))
    with activating(one, shop(), expected_version=2) as call:
        other.send("shop", down("jam", "08:30", "09:00"))
        one.send("shop", down("blunt", "08:31", "09:00", machine="saw"))
        other.send("shop", placed("c", "08:32", "C"), placed("d", "08:32", "D"))
        mirror, _ = follow(stream := other.watch("shop"), 5)
    response, live = call.result(), other.get("shop")
    assert (response.version, orders_of(live.schedule), span(live.schedule, "A")) == (
        6,
        set("ABCD"),
        ("08:00", "10:30"),
    )
    _, [update] = follow(stream, 6, mirror)
    assert (update.cause, update.carried_event_ids) == (UpdateCause.UPDATE_CAUSE_ACTIVATION, ["jam", "c", "d"])
    [notice] = update.notices
    assert notice.event_id == "blunt" and '"saw"' in notice.text and response.schedule.notices == [notice]
    response.schedule.ClearField("notices")
    assert mirror.schedule == live.schedule == response.schedule
    assert other.send("shop", down("jam", "08:30", "09:00")).duplicate_event_ids == ["jam"]
    assert other.send("shop", down("stale", "08:10", "20:00")).update.notices


def test_events_that_go_on_while_it_is_stored_are_not_lost(serve, location):
    one, other = serve(ONE_SEARCH, store=location), serve(store=location)
    one.activate(shop())
    events = steady_events(60)
    with activating(one, shop()) as call:
        other.send("shop", events[0])
    for event in events[1:]:
        other.send("shop", event)
    call.result()
    assert orders_of(one.get("shop").schedule) == {"A", "B", *(e.order_placed.order.id for e in events)} - {""}


@pytest.mark.parametrize("meanwhile", ["activate", "delete"])
def test_a_guarded_activation_gives_way_to_another_or_a_deletion(serve, meanwhile):
    one, other = serve(ONE_SEARCH), serve()
    one.activate(shop())
    with activating(one, shop(), expected_version=1) as call:
        other.activate(shop()) if meanwhile == "activate" else other.delete("shop")
    assert call.code() == StatusCode.ABORTED and "during the search" in call.details()


def test_an_activation_that_would_lose_events_is_refused(serve, store_path):
    """A replica of the release before stores its versions without their events."""
    server = serve(ONE_SEARCH)
    server.activate(shop())
    with activating(server, shop()) as call:
        server.send("shop", placed("c", "08:10", "C"))
        with open_database(str(store_path)).begin() as connection:
            connection.execute(text("UPDATE updates SET events = NULL"))
    assert call.code() == StatusCode.ABORTED and not call.details().endswith("call again")
    assert "C" in orders_of(server.get("shop").schedule)


def test_events_wait_for_a_plant_that_is_about_to_be_live(kafka, serve):
    """The replica that reads Kafka is not the one that searches. It goes on with other plants meanwhile."""
    searching, reading = serve(ONE_SEARCH), serve(*kafka.options)
    with activating(searching, shop(), expected_version=0) as call:
        waiting = reading.stub.Reschedule.future(RescheduleRequest(plant_id="shop", events=[placed("d", "08:10", "D")]))
        kafka.send(placed("c", "08:10", "C"))
        kafka.send(placed("stray", "08:10", "C"), plant_id="nowhere")
        assert next(kafka.read(kafka.topics.dead_letters)).key == b"nowhere"
    assert (call.result().version, waiting.result().update.event_ids) == (1, ["d"])
    assert orders_of(follow(kafka.updates(), 3)[0].schedule) == set("ABCD")
    with activating(searching, shop()) as call:
        kafka.send(placed("e", "08:20", "E"))
        eventually(lambda: reading.get("shop").version == 4)
    assert orders_of(call.result().schedule) == set("ABE")


def test_events_that_waited_for_a_cancelled_activation_become_dead_letters(kafka, serve):
    server = serve(ONE_SEARCH, *kafka.options)
    with activating(server, shop()) as call:
        kafka.send(placed("c", "08:10", "C"))
        eventually(lambda: server.metric("taktline_consumer_lag_records"))
        call.cancel()
    assert b'no plant "shop" is live' in dict(next(kafka.read(kafka.topics.dead_letters)).headers)["taktline-reason"]


def test_a_new_plan_counts_what_it_disturbs_of_the_live_one(server, plant):
    """B becomes due first, and passes A on both machines."""
    problem = shop(plant)
    server.activate(problem)
    problem.orders[0].due_time.CopyFrom(at("12:00"))
    problem.orders[1].due_time.CopyFrom(at("10:00"))
    live = server.activate(problem).schedule
    changes = next(server.watch(plant, after=1)).changes
    assert [own.machine for own in changes.disturbances] == ["press", "oven"]
    assert live.metrics.disturbed == changes.metrics.disturbed == 2
    assert server.metric("taktline_disturbed_operations_total", plant=plant) == 2
    assert [line["disturbed"] for line in server.logs() if line.get("plant") == plant] == [0, 2]


def test_a_new_calm_is_taken_live_and_kept_in_the_plants_problem(server, plant):
    def calm(value):
        return Event(id="calm", time=at("08:30"), plant_changed={"policy": {"calm": value}})

    server.activate(shop(plant))
    assert "policy.calm" in refusal(server.send, plant, calm(-1)).details()
    assert not server.send(plant, calm(0)).update.changes.changed_operations
    policy = server.stub.GetProblem(GetProblemRequest(plant_id=plant)).problem.policy
    assert (policy.HasField("calm"), policy.calm) == (True, 0)
