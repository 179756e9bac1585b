import random
from collections import Counter
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, assume, example, given, settings
from hypothesis import strategies as st

import taktline
from taktline import InputError, UnschedulableError, answers
from taktline.model.events import batches
from taktline.replan.state import State
from taktline.stream import Stream
from taktline.v1 import Event, Order, Tick, WaitCause
from testkit.cases import RULES
from testkit.planning import brief
from testkit.random_events import draw_events
from testkit.random_plants import draw_problem
from testkit.service.shop import at, down, placed, shop


def planned(problem):
    return problem, taktline.solve(problem, brief())


def minutes_by_cause(problem, schedule, order):
    totals = Counter()
    for wait in answers.explanation(answers.Timelines(problem, schedule), order).waits:
        totals[WaitCause.Name(wait.cause).removeprefix("WAIT_CAUSE_").lower()] += wait.duration.seconds / 60
    return totals


def ends(schedule):
    return {op.order: op.end_time.seconds for op in sorted(schedule.operations, key=lambda op: op.end_time.seconds)}


def drawn(seed, with_events, everyday=False):
    try:
        problem, schedule = planned(draw_problem(seed, everyday=everyday))
        if with_events:
            replan = taktline.reschedule(problem, schedule, draw_events(random.Random(seed), problem, schedule, True))
            return replan.problem, replan.schedule
    except InputError:
        assume(False)
    return problem, schedule


def streamed(problem, schedule, events, **more):
    stream = Stream(State.of(problem, schedule), **more)
    for _, batch in batches(None, events):
        stream = stream.taken({i: events[i] for i in batch})
    outcome = stream.outcome()
    return answers.Timelines(outcome.state.problem, outcome.state.schedule, outcome.watermarks)


@pytest.mark.slow
@settings(max_examples=60, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.integers(0, 10**6), st.booleans(), st.booleans())
@example(683, False, False)  # an assembly of two parts
def test_the_waits_add_up_to_the_time_in_the_plant(seed, with_events, everyday):
    problem, schedule = drawn(seed, with_events=False, everyday=everyday)
    events = draw_events(random.Random(seed), problem, schedule, True, everyday=everyday) if with_events else []
    try:
        lines = streamed(problem, schedule, events) if events else answers.Timelines(problem, schedule)
    except InputError:
        assume(False)
    placings = {event.order_placed.order.id: event.time.seconds for event in events}
    for order, end in ends(lines.schedule).items():
        found = answers.explanation(lines, order)
        assert all(wait.duration.seconds > 0 and wait.text for wait in found.waits)
        assert sum(wait.duration.seconds for wait in found.waits) == end - found.start_time.seconds
        assert found.end_time.seconds == end
        if order not in placings:
            assert found.start_time == problem.start_time
        elif order not in ends(schedule) and lines.time_of("order_cancelled", order) is None:
            assert problem.start_time.seconds <= found.start_time.seconds <= placings[order]
    assert all(answers.reason_for_start(lines, work) for work in lines.work)
    assert all(0 <= load.utilisation <= 1 for load in answers.loads(lines))
    assert [effect.shortage for effect in answers.shortage_effects(lines)] == list(lines.schedule.shortages)


def test_a_new_order_waits_only_from_when_it_is_placed():
    found = answers.explanation(streamed(*planned(shop()), [placed("new", "09:30", "N")]), "N")
    assert found.start_time == at("09:30")
    assert found.text.endswith("worked on for 2 h, and waits 30 min for busy machines.")


def test_a_hold_is_named_while_it_lasts_and_after():
    held = Event(time=at("08:30"), order_held={"order": "A"})
    lines = streamed(*planned(shop()), [held, Event(time=at("15:00"), tick=Tick())])
    assert answers.explanation(lines, "A").text.startswith('Order "A" is on hold, and was due 5 h ago.')
    lines = streamed(*planned(shop()), [held, Event(time=at("15:00"), order_released={"order": "A"})])
    assert answers.explanation(lines, "A").text.endswith("and waits 6 h for a hold.")


def test_waits_that_have_gone_to_the_history_are_still_counted():
    problem = shop()
    problem.orders[1].quantity = 60
    later = Event(time={"seconds": at("08:00").seconds + 2 * 86_400}, tick=Tick())
    found = answers.explanation(streamed(*planned(problem), [later], keep_finished=0), "B")
    assert found.start_time == at("08:00") and "1 h for what is now in the history" in found.text


def test_a_tool_that_is_out_of_service_is_named_and_not_counted_as_free():
    problem = shop()
    problem.plant.tools.add(id="die")
    problem.plant.products[0].steps[0].tools.append("die")
    out = Event(time=at("08:30"), tool_down={"tool": "die", "expected_end_time": at("18:00")})
    lines = streamed(*planned(problem), [out])
    assert 'the tool "die" is out of service' in [wait.text for wait in answers.explanation(lines, "B").waits]
    assert answers.loads(lines)[0].tool == "die"


def test_a_breakdown_and_the_order_ahead_are_each_given_their_time():
    problem, schedule = planned(shop())
    replan = taktline.reschedule(problem, schedule, [down("jam", "08:30", "09:15")])
    assert minutes_by_cause(replan.problem, replan.schedule, "B") == {"breakdown": 45, "machine": 60, "work": 120}
    text = answers.explanation(answers.Timelines(replan.problem, replan.schedule), "B").text
    assert text.startswith('Order "B" is 45 min late.')


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        ("nights-and-holidays", "shift"),
        ("idle-for-urgent", "release"),
        ("changeover-rules", "changeover"),
        ("transport-and-min-wait", "transport"),
        ("one-operator", "tool"),
        ("blocking", "blocked"),
    ],
)
def test_each_rule_shows_as_its_cause(case, cause):
    problem, schedule = planned(taktline.read_problem(RULES / f"{case}.json"))
    assert any(minutes_by_cause(problem, schedule, order.id)[cause] for order in problem.orders)


def test_an_unknown_order_or_machine_is_named():
    problem, schedule = planned(shop())
    with pytest.raises(InputError, match='no order "C"'):
        answers.explanation(answers.Timelines(problem, schedule), "C")
    with pytest.raises(InputError, match='Did you mean "oven"'):
        answers.dispatch_lists(problem, schedule, "ovem")


def test_a_quote_gives_both_dates_and_who_pays():
    problem = shop()
    problem.ClearField("policy")
    problem, schedule = planned(problem)
    found = answers.quote(State.of(problem, schedule), Order(product="pan", quantity=1))
    assert (found.end_time, found.placed_end_time, found.rush_end_time) == (at("12:00"), at("12:00"), at("10:00"))
    assert {delay.delivery.order: delay.duration.seconds for delay in found.delays} == {"A": 3600, "B": 3600}


def test_a_quote_follows_the_orders_own_route():
    state, bake = State.of(*planned(shop())), {"id": "bake", "options": [{"machine": "oven"}]}
    bake["options"][0]["fixed_duration"] = {"seconds": 1800}
    assert answers.quote(state, Order(product="pan", quantity=1, steps=[bake])).end_time == at("08:30")
    with pytest.raises(InputError, match=r"order\.cancelled"):
        answers.quote(state, Order(product="pan", quantity=1, cancelled=True))


@pytest.mark.slow
@settings(max_examples=25, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.integers(0, 10**6), st.booleans())
def test_a_quote_leaves_the_plant_as_it_was(seed, with_events):
    problem, schedule = drawn(seed, with_events)
    before, like = (problem.SerializeToString(), schedule.SerializeToString()), problem.orders[0]
    with suppress(UnschedulableError):
        found = answers.quote(State.of(problem, schedule), Order(product=like.product, quantity=like.quantity))
        assert min(found.end_time.seconds, found.rush_end_time.seconds) >= answers.plant_now(problem, schedule)
        assert found.delays or found.end_time.seconds <= found.rush_end_time.seconds
    assert (problem.SerializeToString(), schedule.SerializeToString()) == before


@pytest.mark.parametrize("seed", [502, 607, 619])
def test_an_order_that_fits_in_no_gap_is_quoted_behind_the_rest(seed):
    problem, schedule = drawn(seed, with_events=True)
    like = problem.orders[0]
    found = answers.quote(State.of(problem, schedule), Order(product=like.product, quantity=like.quantity))
    assert found.end_time.seconds > answers.plant_now(problem, schedule)


def test_the_bottleneck_comes_first_and_the_next_work_leaves_out_the_past():
    problem = shop()
    problem.plant.products[0].steps[1].options[0].unit_duration.seconds = 5400
    problem, schedule = planned(problem)
    loads = answers.loads(answers.Timelines(problem, schedule))
    assert [(load.machine, load.utilisation) for load in loads] == [("oven", 0.75), ("press", 0.5)]
    schedule.as_of_time.CopyFrom(at("09:30"))
    lists = answers.dispatch_lists(problem, schedule)
    assert {own.machine: [op.order for op in own.operations] for own in lists} == {"press": ["B"], "oven": ["A", "B"]}
