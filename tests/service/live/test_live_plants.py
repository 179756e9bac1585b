"""A live plant over weeks, through the real service."""

import time

import pytest
from grpc import StatusCode

import taktline
from taktline.model.policy import LONGEST_SLIP
from taktline.v1 import Event, ListHistoryRequest, MachineDown, Schedule, ScheduleUpdate, SolveRequest, Tick
from taktline_client import Mirror
from testkit.large_plants import job_shop
from testkit.service.server import PATIENCE, follow, refusal
from testkit.service.shop import at, cancelled, down, placed, shop, span, up

DAY = 86_400


def tick(event_id, seconds):
    return Event(id=event_id, time={"seconds": at("08:00").seconds + seconds}, tick=Tick())


def history(server, plant, **fields):
    return server.stub.ListHistory(ListHistoryRequest(plant_id=plant, **fields), timeout=PATIENCE)


def test_dry_run_answers_as_the_real_call_and_leaves_no_trace(server, plant):
    """Had its all-clear been remembered, the earlier breakdown would be stale."""
    server.activate(shop(plant))
    server.send(plant, up("fixed", "09:00"), dry_run=True)
    tried, done = (server.send(plant, down("jam", "08:30", "09:00"), dry_run=dry).update for dry in (True, False))
    tried.create_time.CopyFrom(done.create_time)
    assert (tried, [late.order for late in done.late_orders]) == (done, ["A", "B"])


@pytest.mark.parametrize("dry_run", [False, True])
def test_expected_version_guards_an_edit_but_not_its_repetition(server, plant, dry_run):
    server.activate(shop(plant))
    assert server.send(plant, placed("c", "08:10", "C"), expected_version=1).version == 2
    error = refusal(server.send, plant, placed("d", "08:20", "D"), expected_version=1, dry_run=dry_run)
    assert (error.code(), "at version 2" in error.details()) == (StatusCode.ABORTED, True)
    assert server.send(plant, placed("c", "08:10", "C"), expected_version=1).duplicate_event_ids == ["c"]
    assert server.get(plant).version == 2


def test_clock_that_is_years_ahead_is_refused_and_the_plant_goes_on(server, plant):
    server.activate(shop(plant))
    assert "policy.maxTimeJump" in str(refusal(server.send, plant, tick("wrong", 1000 * DAY)).trailing_metadata())
    server.send(plant, down("jam", "08:30", "09:00"))
    assert span(server.get(plant).schedule, "B") == ("09:30", "11:30")


def test_overtaken_events_are_known_after_a_restart(serve):
    first = serve()
    planned = first.activate(shop()).schedule
    first.send("shop", up("fixed", "08:40"), cancelled("off", "08:40", "C"))
    first.kill()
    second = serve()
    update = second.send("shop", down("jam", "08:30", "12:00"), placed("c", "08:35", "C")).update
    assert [notice.event_id for notice in update.notices] == ["jam", "c"]
    assert second.get("shop").schedule.operations == planned.operations


def test_finished_work_can_be_found_in_the_history(server, plant):
    """A watcher's copy loses it too."""
    planned = server.activate(shop(plant)).schedule
    stream = server.watch(plant)
    mirror, _ = follow(stream, 1)
    assert server.send(plant, tick("later", 9 * DAY)).update.archived_orders == ["A", "B"]
    assert not follow(stream, 2, mirror)[0].schedule.operations
    first = history(server, plant, page_size=1)
    rest = history(server, plant, page_token=first.next_page_token)
    assert [(entry.order.id, entry.version) for entry in (*first.entries, *rest.entries)] == [("A", 2), ("B", 2)]
    assert list(first.entries[0].operations) == [op for op in planned.operations if op.order == "A"]
    assert not rest.next_page_token
    for fields, found in (({"order": "B"}, "B"), ({"start_time": at("11:00")}, "B"), ({"end_time": at("11:00")}, "A")):
        assert [entry.order.id for entry in history(server, plant, **fields).entries] == [found]
    assert refusal(history, server, plant, page_token="x").code() == StatusCode.INVALID_ARGUMENT
    assert refusal(history, server, "nowhere").code() == StatusCode.NOT_FOUND


def test_activating_again_keeps_what_was_finished(server, plant):
    server.activate(shop(plant))
    server.send(plant, tick("later", 9000))
    again = shop(plant)
    del again.orders[:]
    server.activate(again)
    assert [entry.order.id for entry in history(server, plant).entries] == ["A"]


def test_wall_clock_moves_a_quiet_plant_on(serve):
    """Work that is never reported started slips with it, and an event from a minute ago takes effect now."""
    server, problem, began = serve("--clock=wall", "--tick-interval=1"), shop(), int(time.time())
    problem.start_time.seconds, problem.policy.reports_progress = began - 600, True
    server.activate(problem)
    mirror, updates = follow(server.watch("shop", after=0), 4)
    assert not updates[-1].event_ids
    now = mirror.schedule.as_of_time.seconds
    assert began < now <= time.time()
    assert now <= mirror.schedule.operations[0].start_time.seconds < now + LONGEST_SLIP
    late = Event(id="late", time={"seconds": began - 60}, machine_down=MachineDown(machine="press"))
    assert server.send("shop", late).update.changes.as_of_time.seconds >= mirror.schedule.as_of_time.seconds
    ahead = Event(id="ahead", time={"seconds": began + DAY}, tick=Tick())
    assert "ahead of the service's clock" in refusal(server.send, "shop", ahead).details()


def test_messages_about_100000_operations_fit_the_default_limits(serve, tmp_path):
    """The client has gRPC's defaults, and reads the plan, a dry run's update and a watch to their ends."""
    server, problem = serve(), taktline.read_problem(job_shop(tmp_path, 1000, 100))
    problem.plant.id, problem.policy.reports_progress = "large", True
    page = server.stub.Solve(
        SolveRequest(problem=problem, time_limit={}, activate=True, page_size=10**6), timeout=PATIENCE
    )
    plan = Schedule()
    plan.MergeFrom(page.schedule)
    while page.next_page_token:
        page = server.get("large", page_token=page.next_page_token, page_size=10**6)
        plan.MergeFrom(page.schedule)
    assert len(plan.operations) == 100_000 and plan.ByteSize() > 2**22
    slip = Event(id="slip", time={"seconds": problem.start_time.seconds + 3600}, tick=Tick())
    replies, update = [server.send("large", slip, dry_run=True)], ScheduleUpdate()
    while replies[-1].next_page_token:
        replies.append(server.send("large", page_token=replies[-1].next_page_token))
    for reply in replies:
        update.MergeFrom(reply.update)
    assert len(replies) == update.part_count > 1 and len(update.changes.changed_operations) == 100_000
    assert follow(server.watch("large"), 1, Mirror())[0].schedule == plan
