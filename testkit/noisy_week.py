"""Plays a noisy shop floor against a live plant, and asserts all that must hold after each batch."""

import time
from dataclasses import dataclass

import taktline
from taktline.replan.state import State
from taktline.stream import Stream, Watermarks
from testkit import noisy_floor
from testkit.planning import brief


@dataclass
class Tally:
    operations: int = 0
    refused: int = 0
    set_aside: int = 0
    slowest: float = 0.0
    """In seconds of processor time, the checker's included."""


def play(problem, schedule, seed, batches, watch=None, everyday=False):
    """`watch` is told of each batch before it is taken."""
    floor = noisy_floor.NoisyFloor(seed, everyday)
    state, watermarks, tally = State.of(problem, schedule), Watermarks(), Tally()
    for turn in range(batches):
        batch = dict(enumerate(floor.batch(state.problem, state.schedule)))
        if watch:
            watch(state, batch)
        began = time.process_time()
        try:
            outcome = Stream(state, watermarks).taken(batch).outcome()
        except taktline.InputError:
            if batch[0].WhichOneof("body") not in noisy_floor.REQUESTS:
                raise
            tally.refused += 1
            continue
        finally:
            tally.slowest = max(tally.slowest, time.process_time() - began)
        assert outcome.refused_repairs == ()
        assert taktline.patch(state.schedule, outcome.update.changes) == outcome.state.schedule
        if turn % 3 == 2:  # a state that is read back from a store goes on in the same way
            stored = Stream(State.of(state.problem, state.schedule), Watermarks.read(watermarks.written()))
            assert stored.taken(batch).outcome().state.schedule == outcome.state.schedule
        tally.set_aside += len(outcome.state.schedule.unplanned) > len(state.schedule.unplanned)
        tally.operations = max(tally.operations, outcome.state.size)
        state, watermarks = outcome.state, outcome.watermarks
        noisy_floor.assert_units_add_up(state.problem, state.schedule)
        if turn % 5 == 4:
            assert_echoes_move_nothing(state)
        if turn % 10 == 9:
            assert_it_can_be_handed_over(state)
            assert_it_can_be_improved(state, seed)
    return tally


def assert_echoes_move_nothing(state):
    for batch in noisy_floor.echoes(state.problem, state.schedule):
        after = taktline.reschedule(state.problem, state.schedule, batch)
        assert noisy_floor.places(after.schedule) == noisy_floor.places(state.schedule)
        assert after.problem.orders == state.problem.orders


def assert_it_can_be_handed_over(state):
    problem = taktline.current_problem(state.problem, state.schedule)
    again = taktline.solve(problem, brief(0))
    assert taktline.check(problem, again).faults == ()
    assert noisy_floor.work_left(again) == noisy_floor.work_left(state.schedule)


def assert_it_can_be_improved(state, seed):
    better = taktline.reoptimise(state.problem, state.schedule, brief(30, seed=seed)).schedule
    assert taktline.check(state.problem, better, state.schedule).faults == ()
