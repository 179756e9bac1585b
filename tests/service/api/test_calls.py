from concurrent.futures import ThreadPoolExecutor

import pytest
from google.protobuf.duration_pb2 import Duration
from grpc import StatusCode
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

import taktline
from taktline.v1 import RescheduleRequest, Schedule, SolveRequest, UpdateCause
from testkit.service.server import eventually, follow, refusal, violations
from testkit.service.shop import (
    BRIEFLY,
    FOR_EVER,
    cancelled,
    down,
    placed,
    radiators,
    shop,
    span,
    steady_events,
    with_unknown_field,
)

pytestmark = pytest.mark.quick


def test_solve_alone_makes_nothing_live(server, plant):
    """Without `activate` the plan is returned at version 0, and the plant stays unknown."""
    response = server.stub.Solve(SolveRequest(problem=shop(plant), time_limit=BRIEFLY))
    assert (response.version, span(response.schedule, "B")) == (0, ("09:00", "11:00"))
    assert refusal(server.get, plant).code() == StatusCode.NOT_FOUND
    assert refusal(server.send, plant, down("e", "08:30", "09:00")).code() == StatusCode.NOT_FOUND
    assert refusal(next, server.watch(plant)).code() == StatusCode.NOT_FOUND


def test_breakdown_is_repaired_as_the_next_version(server, plant):
    """Half an hour's stop delays both orders by as much, and the update says what changed and why."""
    planned = server.activate(shop(plant))
    response = server.send(plant, down("jam", "08:30", "09:00"))
    live = server.get(plant)
    assert (planned.version, response.version, live.version) == (1, 2, 2)
    assert (span(live.schedule, "A"), span(live.schedule, "B")) == (("08:00", "10:30"), ("09:30", "11:30"))
    assert (response.update.cause, response.update.event_ids) == (UpdateCause.UPDATE_CAUSE_EVENTS, ["jam"])
    assert {tuple(change.event_ids) for change in response.update.frozen_changes} == {("jam",)}
    assert taktline.patch(planned.schedule, response.update.changes) == live.schedule


def test_event_id_takes_effect_once(server, plant):
    """An id sent again, in the same call or a later one, is named as a duplicate and changes nothing."""
    server.activate(shop(plant))
    first = server.send(plant, down("jam", "08:30", "09:00"), down("jam", "08:30", "12:00"))
    again = server.send(plant, down("jam", "09:10", "12:00"))
    assert (first.version, first.update.event_ids, first.duplicate_event_ids) == (2, ["jam"], ["jam"])
    assert (again.version, again.HasField("update"), again.duplicate_event_ids) == (2, False, ["jam"])
    assert span(server.get(plant).schedule, "B") == ("09:30", "11:30")


def test_one_bad_event_refuses_the_whole_call(server, plant):
    """The fault is named by its place in the request, duplicates counted, and the good event can be sent again."""
    server.activate(shop(plant))
    known, good = placed("known", "08:10", "C"), placed("good", "08:20", "D")
    server.send(plant, known)
    error = refusal(server.send, plant, known, good, down("bad", "08:30", "09:00", machine="lathe"))
    assert (error.code(), violations(error)) == (StatusCode.INVALID_ARGUMENT, ["events[2].machineDown.machine"])
    assert server.get(plant).version == 2
    assert server.send(plant, good).update.event_ids == ["good"]


def test_dry_run_answers_the_same_and_stores_nothing(server, plant):
    """A dry run shows the changes that the real call then makes, and doesn't use up the event's id."""
    server.activate(shop(plant))
    dry = server.send(plant, down("jam", "08:30", "09:00"), dry_run=True)
    assert (dry.version, server.get(plant).version) == (1, 1)
    real = server.send(plant, down("jam", "08:30", "09:00"))
    assert (real.version, real.update.changes) == (2, dry.update.changes)


def test_solve_names_every_bad_field(server):
    """Faults of the request and of its problem come together, each by its path."""
    problem = shop("")
    problem.orders[1].product = "pot"
    request = SolveRequest(problem=problem, activate=True, time_limit=Duration(seconds=-1), page_size=-1)
    error = refusal(server.stub.Solve, request)
    assert error.code() == StatusCode.INVALID_ARGUMENT
    assert set(violations(error)) == {"timeLimit", "pageSize", "problem.plant.id", "problem.orders[1].product"}
    assert violations(refusal(server.stub.Solve, SolveRequest())) == ["problem"]


@pytest.mark.parametrize(
    ("field", "value", "place"),
    [("id", "", "id"), ("id", "x" * 257, "id"), ("id", "a\0b", "id"), ("plant_id", "elsewhere", "plantId")],
)
def test_event_needs_a_usable_id_and_the_right_plant(server, plant, field, value, place):
    """An event that couldn't be told from its repeats, or is meant for another plant, is refused."""
    server.activate(shop(plant))
    event = down("jam", "08:30", "09:00")
    setattr(event, field, value)
    assert violations(refusal(server.send, plant, event)) == [f"events[0].{place}"]


def test_unknown_fields_are_refused(server, plant):
    """A field from a newer contract is named by the message that holds it, however deep."""
    problem = shop(plant)
    problem.orders[0].labels["customer"] = "Acme"
    with_unknown_field(problem.plant.machines[1])
    assert violations(refusal(server.activate, problem)) == ["problem.plant.machines[1]"]
    server.activate(shop(plant))
    assert violations(refusal(server.send, plant, with_unknown_field(down("e", "08:30", "09:00")))) == ["events[0]"]


def test_many_long_faults_fit_in_the_trailers(server, plant):
    """Hundreds of faults in a script of three bytes a letter arrive counted, in under 4 KB."""
    problem = shop(plant)
    for i in range(500):
        problem.orders.add(id=f"{'注' * 90}{i}", product="鍋" * 90, quantity=1)
    error = refusal(server.activate, problem)
    assert error.details().startswith("500 faults")
    assert violations(error)[0] == "problem.orders[2].product"
    assert 3 * len(error.details().encode()) + 4 / 3 * sum(len(value) for _, value in error.trailing_metadata()) < 4096


def test_watcher_starts_from_a_snapshot_and_follows(server, plant):
    """With no version it gets the whole schedule, then each change, across a new activation too."""
    server.activate(shop(plant))
    server.send(plant, placed("c", "08:10", "C"))
    stream = server.watch(plant)
    mirror, first = follow(stream, 2)
    server.send(plant, cancelled("b", "08:20", "B"))
    assert server.activate(shop(plant)).version == 4
    mirror, rest = follow(stream, 4, mirror)
    causes = [UpdateCause.Name(update.cause).removeprefix("UPDATE_CAUSE_") for update in first + rest]
    assert causes == ["SNAPSHOT", "EVENTS", "ACTIVATION"]
    assert mirror.schedule == server.get(plant).schedule


def test_watcher_resumes_from_a_kept_version(server, plant):
    """With five updates kept, version 3 of 8 resumes, version 2 gets a snapshot, and version 9 is refused."""
    server.activate(shop(plant))
    for event in steady_events(7):
        server.send(plant, event)
    resumed, too_old = next(server.watch(plant, after=3)), next(server.watch(plant, after=2))
    assert (resumed.version, resumed.event_ids) == (4, ["e2"])
    assert (too_old.version, too_old.cause) == (8, UpdateCause.UPDATE_CAUSE_SNAPSHOT)
    assert refusal(next, server.watch(plant, after=9)).code() == StatusCode.OUT_OF_RANGE


def test_concurrent_calls_each_get_a_version(server, plant):
    """Twelve callers at once are served in turn, and none overwrites another."""
    server.activate(shop(plant))
    with ThreadPoolExecutor(12) as callers:
        responses = list(callers.map(lambda i: server.send(plant, placed(f"e{i}", "08:10", f"O{i}")), range(12)))
    assert sorted(response.version for response in responses) == list(range(2, 14))
    assert len(server.get(plant).schedule.operations) == 2 * 14


def test_pages_add_up_to_one_version(server, plant):
    """A reader gets the version that it began with, operations and setups, though the plant moves on."""
    whole = server.activate(radiators(plant)).schedule
    pages = [server.get(plant, page_size=700)]
    server.send(plant, down("jam", "08:30", "12:00", machine="WC6-1"))
    while token := pages[-1].next_page_token:
        pages.append(server.get(plant, page_size=700, page_token=token))
    merged = Schedule()
    for page in pages:
        merged.MergeFrom(page.schedule)
    assert merged == whole
    assert {page.version for page in pages} == {1}
    assert max(len(page.schedule.operations) + len(page.schedule.setups) for page in pages) == 700
    assert refusal(server.get, "other", page_token=pages[0].next_page_token).code() == StatusCode.ABORTED


def test_plan_that_is_not_live_comes_in_pages_too(server, plant):
    """`GetSchedule` continues the pages that `Solve` began."""
    first = server.stub.Solve(SolveRequest(problem=shop(plant), time_limit=BRIEFLY, page_size=3))
    last = server.get(plant, page_token=first.next_page_token)
    assert (len(first.schedule.operations), len(last.schedule.operations), last.next_page_token) == (3, 1, "")


def test_cancelled_call_stops_its_search(server, plant):
    """An hour's search ends when its caller hangs up, and nothing is activated."""
    call = server.stub.Solve.future(SolveRequest(problem=radiators(plant), time_limit=FOR_EVER, activate=True))
    eventually(lambda: server.metric("taktline_searches_running"))
    call.cancel()
    eventually(lambda: not server.metric("taktline_searches_running"))
    assert server.metric("taktline_calls_total", method="Solve", status="CANCELLED")
    assert refusal(server.get, plant).code() == StatusCode.NOT_FOUND


def test_deadline_stops_a_reschedule_and_stores_nothing(server, plant):
    """A call that runs out of time leaves the plant as it was, and free for the next."""
    server.activate(radiators(plant))
    event = down("jam", "08:30", "12:00", machine="WC6-1")
    request = RescheduleRequest(plant_id=plant, events=[event], time_limit=FOR_EVER)
    assert refusal(server.stub.Reschedule, request, timeout=0.5).code() == StatusCode.DEADLINE_EXCEEDED
    eventually(lambda: not server.metric("taktline_searches_running"))
    assert server.send(plant, event).update.version == 2


def test_search_in_a_call_gives_way_to_the_next_event(server, plant):
    """An hour's reoptimisation is cut short and stored first, so that the next repair needn't wait for it."""
    server.activate(radiators(plant))
    events = [down("first", "08:30", "12:00", machine="WC6-1")]
    slow = server.stub.Reschedule.future(RescheduleRequest(plant_id=plant, events=events, time_limit=FOR_EVER))
    eventually(lambda: server.metric("taktline_searches_running"))
    assert server.send(plant, down("second", "08:40", "12:00", machine="WC6-2")).version == 3
    assert slow.result().version == 2


def test_health_and_reflection(server):
    """Standard tools find the service, and hear that it is serving."""
    name = "taktline.v1.SchedulerService"
    assert name in ProtoReflectionDescriptorDatabase(server.channel).get_services()
    for service in ("", name):
        answer = health_pb2_grpc.HealthStub(server.channel).Check(health_pb2.HealthCheckRequest(service=service))
        assert answer.status == health_pb2.HealthCheckResponse.SERVING


def test_metrics_count_events_and_calls(serve):
    """One event applied, one repeated and one refused show by kind and outcome, with the plant's figures."""
    server = serve()
    server.activate(shop())
    server.send("shop", down("jam", "08:30", "09:00"))
    server.send("shop", down("jam", "08:30", "09:00"))
    refusal(server.send, "shop", placed("c", "08:40", "Z", product="pot"))
    for kind, outcome in [("machine_down", "applied"), ("machine_down", "duplicate"), ("order_placed", "rejected")]:
        assert server.metric("taktline_events_total", kind=kind, outcome=outcome) == 1
    assert server.metric("taktline_calls_total", method="Reschedule", status="OK") == 2
    assert server.metric("taktline_calls_total", method="Reschedule", status="INVALID_ARGUMENT") == 1
    assert server.metric("taktline_event_to_publication_seconds_count", to="watch") == 1
    assert server.metric("taktline_search_seconds_count", purpose="solve") == 1
    assert server.metric("taktline_plant_late_orders", plant="shop") == 2
    assert server.metric("taktline_plant_objective", plant="shop") == server.get("shop").schedule.metrics.objective


def test_odd_plant_id_stays_text(server):
    """Quotes, braces, newlines and escapes in an id come back whole from the metrics and the logs."""
    name = 'Łódź "7"} 1\n{"event": "forged"}\x1b[31m\\'
    server.activate(shop(name))
    assert server.metric("taktline_plant_version", plant=name) == 1
    assert [line["event"] for line in server.logs() if line.get("plant") == name] == ["new version"]
