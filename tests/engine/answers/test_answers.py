import random
from collections import Counter
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, assume, example, given, settings
from hypothesis import strategies as st

import taktline
from taktline import InputError, UnschedulableError, answers
from taktline.replan.state import State
from taktline.v1 import Order, WaitCause
from tests.service.support.shop import at, down, shop
from tests.support.cases import RULES
from tests.support.planning import brief
from tests.support.random_events import draw_events
from tests.support.random_plants import draw_problem


def planned(problem):
    return problem, taktline.solve(problem, brief())


def minutes_by_cause(problem, schedule, order):
    totals = Counter()
    for wait in answers.explanation(answers.Timelines(problem, schedule), order).waits:
        totals[WaitCause.Name(wait.cause).removeprefix("WAIT_CAUSE_").lower()] += wait.duration.seconds / 60
    return totals


def ends(schedule):
    return {op.order: op.end_time.seconds for op in sorted(schedule.operations, key=lambda op: op.end_time.seconds)}


def drawn(seed, with_events):
    try:
        problem, schedule = planned(draw_problem(seed))
        if with_events:
            replan = taktline.reschedule(problem, schedule, draw_events(random.Random(seed), problem, schedule, True))
            return replan.problem, replan.schedule
    except InputError:
        assume(False)
    return problem, schedule


@settings(max_examples=150, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.integers(0, 10**6), st.booleans())
@example(683, False)  # an assembly of two parts
def test_the_waits_add_up_to_the_time_in_the_plant(seed, with_events):
    problem, schedule = drawn(seed, with_events)
    lines = answers.Timelines(problem, schedule)
    for order, end in ends(schedule).items():
        found = answers.explanation(lines, order)
        assert all(wait.duration.seconds > 0 and wait.text for wait in found.waits)
        assert sum(wait.duration.seconds for wait in found.waits) == end - problem.start_time.seconds
        assert found.end_time.seconds == end
    assert all(answers.reason_for_start(lines, work) for work in lines.work)
    assert all(0 <= load.utilisation <= 1 for load in answers.loads(lines))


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
    assert (found.end_time, found.rush_end_time) == (at("12:00"), at("10:00"))
    assert {delay.delivery.order: delay.duration.seconds for delay in found.delays} == {"A": 3600, "B": 3600}


@settings(max_examples=60, deadline=None, suppress_health_check=list(HealthCheck))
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
