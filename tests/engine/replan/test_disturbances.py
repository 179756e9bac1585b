import random

import pytest

import taktline
from taktline.checker import score
from taktline.replan.rounds import solved_afresh
from taktline.replan.state import State
from taktline.stream import Stream
from testkit.disturbance import disturbed
from testkit.planning import brief
from testkit.presses import presses, pressing
from testkit.shop_floor import event, machine_down, operation, order, schedule


def queues(*machines):
    """Each press takes its orders hour by hour. Those in one word start together, and "-" is an idle hour."""
    return schedule(
        *(
            operation(name, "press", f"press-{number}", 60 * hour, 60 * hour + 60)
            for number, queue in enumerate(machines, 1)
            for hour, together in enumerate(queue.split())
            for name in together.strip("-")
        )
    )


def told(before, after):
    plant = presses(*"ABCDEFGHN", machines="press-1 press-2")
    found = taktline.diff(before, after).disturbances
    assert len(found) == score(plant, after, before).disturbed == disturbed(before, after)
    return [(own.operation.order, own.former_machine, own.machine, own.follows.order) for own in found]


@pytest.mark.parametrize("after", ["- - A B C D", "A N B C D", "A D", "AB CD", "ABCD"])
def test_later_new_or_dropped_work_and_work_that_starts_together_disturbs_nothing(after):
    assert told(queues("A B C D"), queues(after)) == []


def test_work_that_started_together_may_start_in_any_order():
    assert told(queues("AB CD"), queues("B A D C")) == []


def test_only_the_one_that_jumps_the_queue_is_disturbed():
    assert told(queues("A B C D"), queues("D A B C")) == [("D", "press-1", "press-1", "")]


def test_of_two_that_change_places_the_one_that_keeps_its_time_is_not_named():
    assert told(queues("A B"), queues("- B A")) == [("A", "press-1", "press-1", "B")]
    assert told(queues("- A B"), queues("B A")) == [("B", "press-1", "press-1", "")]


def test_work_on_another_machine_follows_what_starts_before_it_there_even_if_that_is_new():
    assert told(queues("A B", "C D"), queues("A", "C N BD")) == [("B", "press-1", "press-2", "N")]


def test_any_two_schedules_have_the_count_of_the_definition_and_the_rest_is_in_order():
    rng = random.Random(1)

    def drawn():
        hours = {name: (rng.choice("1112"), 60 * rng.randrange(6)) for name in rng.sample("ABCDEFGH", 7)}
        return schedule(*(operation(name, "press", f"press-{m}", at, at + 60) for name, (m, at) in hours.items()))

    for _ in range(200):
        before, after = drawn(), drawn()
        named = {name for name, *_ in told(before, after)}
        assert disturbed(before, schedule(*(op for op in after.operations if op.order not in named))) == 0


def two_presses():
    plant = presses(*"ABCD", machines="press-1 press-2")
    return plant, taktline.reschedule(plant, queues("A B", "C D"), []).schedule


def test_a_version_of_several_rounds_counts_against_the_version_before():
    """B leaves the broken press in the first round, and the second changes nothing."""
    plant, plan = two_presses()
    events = [machine_down(30, "press-1", 6000), event(31, "tick")]
    stream = Stream(State.of(plant, plan)).taken({0: events[0]}).taken({1: events[1]})
    changes = stream.outcome().update.changes
    assert [(own.operation.order, own.machine) for own in changes.disturbances] == [("B", "press-2")]
    assert changes.metrics.disturbed == taktline.reschedule(plant, plan, events).schedule.metrics.disturbed == 1


def test_the_next_version_counts_from_nothing_again():
    plant, plan = two_presses()
    repaired = taktline.reschedule(plant, plan, [machine_down(30, "press-1", 6000)])
    assert taktline.reschedule(repaired.problem, repaired.schedule, [event(31, "tick")]).schedule.metrics.disturbed == 0


def test_a_plan_that_is_made_afresh_counts_what_it_disturbs_and_pays_nothing_for_it():
    """The heavy order comes first."""
    plant, plan = presses("A", "B", order("C", "lid", weight=50)), pressing("ABC")

    def afresh(*arguments):
        return solved_afresh(*arguments, search=brief())

    outcome = Stream(State.of(plant, plan)).taken({0: event(1, "tick")}, answer=afresh).outcome()
    after = outcome.state.schedule
    assert after.metrics.disturbed == len(outcome.update.changes.disturbances) == 1
    assert after.metrics.objective == score(plant, after).objective
