import math
import random
from itertools import permutations

import numpy as np
import pytest

import taktline
from taktline.search.beam.beam import Beam, Guide
from taktline.search.beam.searcher import BeamSearch, suits_a_beam
from taktline.shop.center_loads import closed_time_by_center
from taktline.shop.plan import new_plan
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing
from testkit.example_plants import plant
from testkit.job_shops import blocking, random_shop
from testkit.planning import brief
from testkit.redrawn_plants import redrawn
from testkit.replans import fresh
from testkit.shop_floor import daily, downtime, order, problem, product, step


def blocking_line(seed, lots):
    rng = random.Random(seed)
    products = [product(f"P{i}", *(step(name, name, rng.randint(1, 20)) for name in "abc")) for i in range(lots)]
    return blocking(problem(products, [order(p["id"], p["id"]) for p in products], objective={"makespan": 1}))


@pytest.mark.parametrize("seed", range(5))
def test_a_beam_that_is_wide_enough_finds_the_best_sequence(seed):
    shop, _ = fresh(blocking_line(seed, lots=6))
    routes = np.arange(18).reshape(6, 3)
    timing = new_timing(shop)
    costs = [timetable(shop, new_plan(shop, routes[list(lots)].ravel()), timing) for lots in permutations(range(6))]
    centers = shop.channels["center"][shop.options["channel"][shop.ops["first_option"]]]

    guide = Guide(width=720, softness=60.0, ending=0)
    beam = Beam(shop, new_plan(shop, routes.ravel()), centers, np.zeros(len(shop.centers)), guide, random.Random(seed))
    list(beam.run())

    assert beam.cost == timetable(shop, beam.plan, timing) == min(costs) < max(costs)


def test_only_a_line_with_a_makespan_suits_a_beam():
    by_flow_time = blocking_line(0, lots=6)
    by_flow_time.objective.flow_time = 1
    assert suits_a_beam(*fresh(plant("flow-line")))
    assert not suits_a_beam(*fresh(by_flow_time))
    assert not suits_a_beam(*fresh(blocking(random_shop(0))))


def test_beams_beat_annealing_on_a_line_that_they_were_not_tuned_on(monkeypatch):
    line = redrawn("flow-line", seed=7)
    with_beams = taktline.solve(line, brief(20_000)).metrics.makespan
    monkeypatch.setattr("taktline.search.phases.suits_a_beam", lambda shop, plan: False)
    assert with_beams < 0.995 * taktline.solve(line, brief(20_000)).metrics.makespan


def test_a_beam_that_finds_no_valid_sequence_says_so():
    """No operation may start after time 0, which a lot's second step must."""
    shop, start = fresh(blocking_line(0, lots=4))
    beam = BeamSearch(shop, random.Random(0)).next_beam(start)
    shop.ops["latest"] = 0
    list(beam.run())
    assert beam.cost == math.inf


def test_closed_time_counts_shifts_and_downtimes_until_the_given_time():
    """In 30 hours from 06:00, a shift of 06:00 to 22:00 leaves 8 closed. The other press is down for 1 of its 3."""
    machines = {"press-1": {"calendar": "days"}, "press-2": {"downtimes": [downtime(29 * 60, 32 * 60)]}}
    made = product("lid", step("press", "press-1 press-2", 3000), step("pack", "bench", 1))
    works = problem([made], [order("A", "lid")], machines=machines, calendars=[daily("days", "06:00-22:00")])
    shop, _ = fresh(works)
    assert (closed_time_by_center(shop, 30 * 3600) / 3600).tolist()[:2] == [9, 0]


def test_beams_stop_widening():
    shop, start = fresh(blocking_line(0, lots=2))
    search = BeamSearch(shop, random.Random(0))
    for _ in range(3200):  # by then, a width that went on growing would be past the largest float
        beam = search.next_beam(start)
    list(beam.run())
    assert beam.cost <= timetable(shop, start, new_timing(shop))
