"""A graph that is changed in place has the times and the cost that the timetabler gives its plan."""

import random

import pytest

import taktline
from taktline.core.build import fits
from taktline.search.annealing.graph_based.neighbourhoods import LotInsertions, OperationMoves
from testkit.graphs import follow_the_annealing
from testkit.job_shops import FEATURES, blocking, random_shop, with_max_waits
from testkit.planning import brief
from testkit.random_events import draw_events
from testkit.random_plants import draw_problem
from testkit.replans import after_events, fresh
from testkit.shop_floor import daily, machine_down, minutes, order, problem, product, step

NOT_IN_A_GRAPH = "carousels lots parts lines feeders"
LOOKING_BACK = "max_wait buffers"


def cases_that_fit(plant, seed):
    plan = taktline.solve(plant, brief(0))
    replanned = after_events(plant, plan, draw_events(random.Random(seed), plant, plan))
    return {kind: case for kind, case in (("fresh", fresh(plant)), ("replanned", replanned)) if case and fits(*case)}


@pytest.mark.parametrize("seeds", [range(first, first + 30) for first in range(0, 60, 30)], ids=str)
@pytest.mark.parametrize(
    ("moves", "without"),
    [(OperationMoves, LOOKING_BACK), (OperationMoves, "zero_length"), (LotInsertions, "zero_length")],
    ids=["operations", "operations that look back", "lots"],
)
def test_the_graph_times_any_plant_that_fits_as_the_timetabler_does(moves, without, seeds):
    """With shifts, tools, changeovers, maximum runs and every objective, both afresh and after events."""
    varied = {"fresh": 0, "replanned": 0}
    for seed in seeds:
        for kind, case in cases_that_fit(draw_problem(seed, without=f"{NOT_IN_A_GRAPH} {without}"), seed).items():
            varied[kind] += follow_the_annealing(*case, moves) > 1
    assert min(varied.values()) >= len(seeds) / 6


@pytest.mark.parametrize("features", [(), FEATURES], ids=["plain", "all"])
def test_changes_spread_through_a_large_shop(features):
    """Its 1,200 operations fill more than one word of stale batches."""
    shop = random_shop(1, features, jobs=120, steps=10, machines=8)
    assert follow_the_annealing(*fresh(shop), OperationMoves) > 5


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("moves", [OperationMoves, LotInsertions])
@pytest.mark.parametrize("rule", [blocking, with_max_waits])
def test_lots_that_block_or_may_not_wait_are_timed_alike_behind_a_frozen_horizon(rule, moves, seed):
    """Every other shop has a choice of machines and changeovers, and every third has shifts."""
    plant = rule(random_shop(seed, ["options", "changeovers"] * (seed % 2), jobs=8, steps=5, machines=5))
    plant.policy.frozen_horizon.seconds = 5 * 60
    if seed % 3 == 0:
        plant.plant.MergeFrom(problem([], [], calendars=[daily("short", "06:00-07:00", "07:20-09:00")]).plant)
        for machine in plant.plant.machines:
            machine.calendar = "short"
    plan = taktline.solve(plant, brief(0))
    replanned = after_events(plant, plan, [machine_down(20, plant.plant.machines[1].id, 26)])
    assert fits(*fresh(plant))
    cases = [case for case in (fresh(plant), replanned) if case and fits(*case)]
    assert sum(follow_the_annealing(*case, moves) for case in cases) > len(cases)


@pytest.mark.parametrize(
    ("first", "fields"),
    [
        ({}, {"workCenters": [{"id": "mill", "bufferCapacity": 1}]}),
        ({"tools": ["jig", "die"]}, {"tools": [{"id": t, "mountDuration": minutes(1)} for t in ("jig", "die")]}),
    ],
    ids=["a buffer with room", "two fitted tools"],
)
def test_a_rule_that_is_no_arc_is_left_to_list_annealing(first, fields):
    """The same plant fits without it."""

    def plant(first, fields):
        part = product("part", step("cut", "saw", 10, **first), step("mill", "mill", 10))
        return fresh(problem([part], [order(name, "part") for name in "ABC"], **fields))

    assert (fits(*plant({}, {})), fits(*plant(first, fields))) == (True, False)
