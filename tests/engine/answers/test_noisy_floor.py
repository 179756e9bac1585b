"""The answers, the exports and the tables, on whatever a noisy shop floor leaves."""

from contextlib import suppress

import pytest

import taktline
from taktline import InputError, answers
from taktline.replan.state import State
from taktline.stream import Stream, Watermarks
from testkit.noisy_floor import NoisyFloor
from testkit.planning import brief
from testkit.random_plants import draw_problem


def after_noise(seed):
    problem, floor = draw_problem(seed), NoisyFloor(seed)
    problem.policy.reports_progress = True
    state, watermarks = State.of(problem, taktline.solve(problem, brief())), Watermarks()
    for _ in range(25):
        with suppress(InputError):  # a request may be refused
            outcome = (
                Stream(state, watermarks).taken(dict(enumerate(floor.batch(state.problem, state.schedule)))).outcome()
            )
            state, watermarks = outcome.state, outcome.watermarks
    return state, watermarks


@pytest.mark.parametrize("seed", range(8))
def test_every_answer_holds(seed):
    state, watermarks = after_noise(seed)
    problem, schedule = state.problem, state.schedule
    lines, unplanned = answers.Timelines(problem, schedule, watermarks), {own.order for own in schedule.unplanned}
    for order in problem.orders:
        found = answers.explanation(lines, order.id)
        assert sum(wait.duration.seconds for wait in found.waits) == found.end_time.seconds - found.start_time.seconds
        assert ("can't be planned" in found.text) == (order.id in unplanned and not (order.held or order.cancelled))
    assert all(answers.reason_for_start(lines, work) for work in lines.work)
    assert all(0 <= load.utilisation <= 1 for load in answers.loads(lines))
    listed = [op for own in answers.dispatch_lists(problem, schedule, count=10**6) for op in own.operations]
    ahead = [op for op in schedule.operations if op.end_time.seconds > lines.now and not op.progress.finished]
    assert [op for op in ahead if op not in listed and not lines.machines[op.machine].removed] == []


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_tables_hold_what_the_plant_hands_back(seed, tmp_path):
    state, _ = after_noise(seed)
    problem = taktline.current_problem(state.problem, state.schedule)
    taktline.write_problem(problem, tmp_path)
    back = taktline.read_problem(tmp_path)
    for field in ("orders", "progress", "lots", "pins", "opening"):
        assert getattr(back, field) == getattr(problem, field)
    for name in ("plan.xlsx", "plan.svg"):
        taktline.write_schedule(state.problem, state.schedule, tmp_path / name)
