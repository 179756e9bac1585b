"""The graph forms the same loads as the timetabler."""

import pytest

import taktline
from taktline.core.build import fits
from taktline.search.annealing.graph_based.neighbourhoods import OperationMoves
from testkit.graphs import follow_the_annealing
from testkit.job_shops import random_shop, with_ovens
from testkit.planning import brief
from testkit.replans import after_events, fresh
from testkit.shop_floor import daily, machine_down, order, problem, product, step

FEATURES = "options", "assemblies", "waits", "transports", "releases", "changeovers"


@pytest.mark.parametrize("seed", range(12))
def test_loads_are_timed_alike_afresh_and_after_a_breakdown(seed):
    """Every other shop has all that a route can have, every third has shifts, and every fourth has lots of one step."""
    shop = random_shop(seed, FEATURES[: 6 if seed % 2 else 1], jobs=14, steps=4 if seed % 4 else 1)
    plant = with_ovens(shop, ovens=2)
    plant.objective.flow_time = plant.objective.setup_time = 1
    if seed % 3 == 0:
        plant.plant.MergeFrom(problem([], [], calendars=[daily("short", "06:00-07:00", "07:20-09:00")]).plant)
        for machine in plant.plant.machines:
            machine.calendar = "short"
    plan = taktline.solve(plant, brief(0))
    replanned = after_events(plant, plan, [machine_down(5, plant.plant.machines[2].id, 26)])
    assert fits(*fresh(plant))
    cases = [case for case in (fresh(plant), replanned) if case and fits(*case)]
    assert sum(follow_the_annealing(*case, OperationMoves) for case in cases) > 5


@pytest.mark.parametrize(("length", "expected"), [(30, True), (40, False)])
def test_a_load_whose_members_differ_in_length_is_left_to_list_annealing(length, expected):
    lid = product("lid", step("cure", "oven", 30, family="white"))
    box = product("box", step("cure", "oven", length, family="white"))
    plant = problem([lid, box], [order("A", "lid"), order("B", "box")], machines={"oven": {"batchCapacity": 2}})
    assert fits(*fresh(plant)) == expected
