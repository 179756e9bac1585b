"""The rule of changeovers passes over most operations. It must find what it would if it followed them all."""

import copy
import random

import pytest

import taktline
from taktline.checker import _changeovers
from taktline.checker._changeover_sieve import OfNote
from taktline.checker._slots import CHANGEOVER
from taktline.replan.state import State
from taktline.stream import Stream
from testkit.example_plants import PLANTS
from testkit.planning import brief
from testkit.random_events import draw_events
from testkit.random_plants import draw_problem, seeds


def everything(shop, plan, now):
    return OfNote(~plan.is_parked, [setup for setup in plan.setups if setup.kind == CHANGEOVER])


def spoiled(rng, problem, schedule):
    """With one changeover, or one operation, wrong."""
    schedule = copy.deepcopy(schedule)
    place = rng.choice([i for i, setup in enumerate(schedule.setups) if setup.kind == CHANGEOVER])
    setup, op, shift = (
        schedule.setups[place],
        rng.choice(schedule.operations),
        rng.choice((-7200, -60, -1, 1, 60, 7200)),
    )
    match rng.randrange(7):
        case 0:
            del schedule.setups[place]
        case 1:
            schedule.setups.append(setup)
        case 2:
            setup.end_time.seconds += shift
        case 3:
            setup.start_time.seconds += shift
            setup.end_time.seconds += shift
        case 4:
            setup.family = rng.choice(problem.plant.products).id
        case 5:
            setup.machine, setup.channel = op.machine, op.channel
        case 6:
            for time in (op.start_time, op.end_time, op.leave_time):
                time.seconds += shift
    return schedule


def faults_found(monkeypatch, rng, problem, schedule, before=None, count=12):
    """How many of the spoiled schedules break this rule."""
    found = 0
    for _ in range(count if any(setup.kind == CHANGEOVER for setup in schedule.setups) else 0):
        wrong = spoiled(rng, problem, schedule)
        faults = taktline.check(problem, wrong, before).faults
        with monkeypatch.context() as patched:
            patched.setattr(_changeovers, "of_note", everything)
            assert sorted(map(str, faults)) == sorted(map(str, taktline.check(problem, wrong, before).faults))
        found += any(fault.cause.startswith("changeover") for fault in faults)
    return found


@pytest.mark.parametrize("name", ["machine-shop", "radiators-due"])
def test_an_example_plant_has_the_same_faults(name, monkeypatch):
    problem = taktline.read_problem(PLANTS / f"{name}.json")
    assert faults_found(monkeypatch, random.Random(0), problem, taktline.solve(problem, brief(1)), count=20) >= 10


@pytest.mark.parametrize(("seed", "everyday"), seeds(range(16), everyday=range(6)))
def test_a_live_plant_has_the_same_faults(seed, everyday, monkeypatch):
    rng, problem = random.Random(seed), draw_problem(seed, everyday=everyday)
    problem.policy.reports_progress = seed % 2 == 1
    state = State.of(problem, taktline.solve(problem, brief(20, seed=seed)))
    for _ in range(4):
        batch = draw_events(rng, state.problem, state.schedule, all_kinds=True, everyday=everyday)
        try:
            state = Stream(state, keep_finished=0).taken(dict(enumerate(batch))).outcome().state
        except taktline.InputError:  # such as a pin that can't be kept
            continue
        faults_found(monkeypatch, rng, state.problem, state.schedule, before=state.schedule, count=5)
