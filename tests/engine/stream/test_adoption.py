"""Which of a search's results become a version."""

import random
from contextlib import suppress

import pytest

import taktline
from taktline.facade.rescheduling import improved
from taktline.replan.rounds import right_shifted
from taktline.replan.state import State
from taktline.stream import MIN_GAIN, Stream, adopted
from taktline.stream.sunk_cost import sunk_cost
from taktline.v1 import Event
from testkit.planning import brief, place
from testkit.presses import presses, pressing
from testkit.random_events import draw_events
from testkit.random_plants import draw_problem
from testkit.shop_floor import at, event, operation, order, problem, product, report, schedule, step

YEAR = 365 * 1440


def shifted(plant, plan, *events):
    """The plant after the events, with no repair beyond the right shift."""
    stream = Stream(State.of(plant, taktline.reschedule(plant, plan, []).schedule))
    for each in events:
        stream = stream.taken({0: each}, answer=right_shifted)
    return stream.outcome().state


def published(state):
    found = improved(state, brief())
    return found and adopted(Stream(state), found, MIN_GAIN)


def test_work_that_waits_for_nothing_after_an_early_finish_is_brought_forward():
    """The cut ends after three hours and not ten, and the drill can then be on time."""
    bar = product("bar", step("cut", "saw", 600), step("drill", "drill", 300))
    plant = problem([bar], [order("A", "bar", dueTime=at(540))], policy={"reportsProgress": True})
    plan = schedule(operation("A", "cut", "saw", 0, 600), operation("A", "drill", "drill", 600, 900))
    outcome = published(shifted(plant, plan, report(0, "Started", "A", "cut"), report(180, "Finished", "A", "cut")))
    assert place(outcome.state.schedule, "A", "drill") == ("drill", 180, 480)
    assert outcome.update.changes.metrics.disturbed == 0


def one_is_late(*others, calm=1):
    """C is an hour late, and would be on time ahead of B."""
    orders = ["A", order("B", "lid", dueTime=at(180)), order("C", "lid", dueTime=at(120)), *others]
    return presses(*orders, machines="press-1 press-2", objective={"tardiness": 1}, policy={"calm": calm})


@pytest.mark.parametrize(("calm", "disturbed"), [(0, 1), (1, 1), (1_000_000, None)])
def test_a_result_is_published_only_if_it_pays_for_what_it_disturbs(calm, disturbed):
    plant = one_is_late(calm=calm)
    del plant.plant.products[0].steps[0].options[1:]
    outcome = published(shifted(plant, pressing("ABC"), event(5, "tick")))
    assert (outcome and outcome.update.changes.metrics.disturbed) == disturbed


def test_an_order_that_has_been_overdue_for_a_year_does_not_hide_the_gain_of_an_hour():
    state = shifted(one_is_late(order("X", "lid", dueTime=at(-YEAR))), pressing("ABC", "X"), event(5, "tick"))
    assert published(state).update.gain == 3600


def test_a_gain_that_is_trivial_beside_what_is_still_to_be_won_is_not_published():
    """The heavy order can't start for a year, and all of that lateness is ahead."""
    heavy = order("X", "lid", releaseTime=at(YEAR), dueTime=at(60))
    plan = schedule(*pressing("ABC").operations, operation("X", "press", "press-2", YEAR, YEAR + 60))
    state = shifted(one_is_late(heavy), plan, event(5, "tick"))
    assert improved(state, brief()) and not published(state)


@pytest.mark.parametrize(
    ("term", "sunk"),
    [("makespan", 90), ("flowTime", 2 * 60 + 90 + 90), ("tardiness", 2 * 30 + 10), ("unitTardiness", 30 + 10)],
)
def test_what_has_built_up_by_now_is_sunk(term, sunk):
    """At minute 90, A has ended 30 minutes late at twice the weight, and B is 10 minutes overdue."""
    orders = order("A", "lid", dueTime=at(30), weight=2), order("B", "lid", dueTime=at(80)), "C"
    assert sunk_cost(State.of(presses(*orders, objective={term: 1}), pressing("ABC", now=90))) == 60 * sunk


@pytest.mark.parametrize("seed", range(40))
def test_a_result_loses_nothing_by_being_carried_over_a_tick_that_changes_nothing(seed):
    """Under the wall clock every result is carried over, whatever rules the plant has."""
    plant = draw_problem(seed, everyday=seed % 2 == 1, without="lots")  # one that is split anew is not carried over
    plant.policy.calm = 0
    tick = Event(time=plant.start_time, tick={})
    state = shifted(plant, taktline.solve(plant, brief(0)), tick)
    if (found := improved(state, brief(200, seed=seed))) and (direct := adopted(Stream(state), found, 0)):
        carried = adopted(Stream(Stream(state).taken({0: tick}, answer=right_shifted).outcome().state), found, 0)
        assert carried.update.gain >= direct.update.gain - 1e-6


@pytest.mark.parametrize("seed", range(40))
def test_a_result_can_be_carried_over_any_events(seed):
    rng, everyday = random.Random(seed), seed % 2 == 1
    plant = draw_problem(seed, everyday=everyday)
    plant.policy.calm = 0
    state = shifted(plant, taktline.solve(plant, brief(0)))
    found = improved(state, brief(200, seed=seed))
    for _ in range(4 if found else 0):
        events = draw_events(rng, state.problem, state.schedule, all_kinds=True, everyday=everyday)
        with suppress(taktline.InputError):
            state = Stream(state).taken(dict(enumerate(events))).outcome().state
        if outcome := adopted(Stream(state), found, 0):
            assert outcome.update.gain > 0 and not outcome.refused_repairs
