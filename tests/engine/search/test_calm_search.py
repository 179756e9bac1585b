"""The calm search's graph costs what the timetabler says, with the price of what it disturbs."""

import random

import numpy as np
import pytest

import taktline
from taktline.replan.repair.on_the_graph import as_sequences
from taktline.replan.rounds import Round
from taktline.replan.state import State
from taktline.search.calm.local_search import LocalSearch, fits
from taktline.timetabler.disturbance import disturbed_operations
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing
from testkit.disturbance import disturbed
from testkit.planning import brief, place, places, repaired
from testkit.random_events import draw_events
from testkit.random_plants import draw_problem
from testkit.shop_floor import at, event, machine_down, operation, order, order_placed, problem, product, schedule, step

NOT_CALM = "carousels lots parts lines feeders max_wait buffers"


def searches(seeds):
    """After a batch of events, for each drawn plant that the search takes."""
    for seed in seeds:
        plant = draw_problem(seed, without=NOT_CALM)
        plant.objective.start_shift = 0
        plan = taktline.solve(plant, brief(0))
        batch = draw_events(random.Random(seed), plant, plan)
        this = Round(State.of(plant, plan), dict(enumerate(batch)), batch[0].time.seconds)
        best = this.repair.best
        start = as_sequences(best)
        if best.shop.weights.disturbance and fits(best.shop, start) and best.try_out(start) < np.inf:
            yield this, LocalSearch(best.shop, start, best.trial, seed)


@pytest.mark.parametrize("seeds", [range(first, first + 30) for first in range(0, 90, 30)], ids=str)
def test_its_best_plan_costs_the_timetabler_the_same(seeds):
    gains = 0
    for this, search in searches(seeds):
        shop, first_cost = this.repair.best.shop, search.cost
        timing = new_timing(shop)
        for temperature in (20 * shop.weights.disturbance, 0.0):
            search.descend(20_000, temperature=temperature)
            search.put_back(5_000)
            assert timetable(shop, search.best_plan(), timing) == pytest.approx(search.best_cost, rel=1e-9, abs=1e-3)
        assert search.best_cost <= first_cost
        gains += search.best_cost < first_cost
    assert gains >= len(seeds) / 6


def test_the_timetabler_finds_as_many_disturbed_as_the_messages_show():
    """With all of one nearness, as the fewest are otherwise not the cheapest."""
    counts = []
    for this, search in searches(range(60)):
        search.descend(20_000)
        best = this.repair.best
        best.try_out(plan := search.best_plan())
        best.impose(plan)
        best.shop.ops["nearness"] = best.shop.ops["nearness"] > 0
        counts.append(len(disturbed_operations(best.shop, plan, best.timing)))
        if not this.past.facts.paused.any() and not (this.past.facts.had_begun & ~this.past.facts.started).any():
            assert counts[-1] == disturbed(this.before.schedule, this.after.schedule)
    assert sum(count > 0 for count in counts) >= 10


def turning(*orders, lathes="lathe-1 lathe-2", **fields):
    """Each order is an hour's work."""
    listed = [order(name, "gear") if isinstance(name, str) else name for name in orders]
    return problem([product("gear", step("turn", lathes, 60))], listed, objective={"tardiness": 1}, **fields)


def turned(*queues):
    return schedule(
        *(
            operation(name, "turn", f"lathe-{number}", 60 * hour, 60 * hour + 60)
            for number, queue in enumerate(queues, 1)
            for hour, name in enumerate(queue)
        )
    )


def test_a_rush_order_disturbs_nothing_where_it_need_only_put_a_queue_off():
    rush = order_placed(10, order("N", "gear"), rush=True)
    after = repaired(turning(*"ABCD", lathes="lathe-1"), turned("ABCD"), rush).schedule
    assert (places(after), after.metrics.disturbed) == (places(turned("ANBCD")), 0)


@pytest.mark.parametrize(("calm", "lathe", "late"), [(0, 2, 60), (0.1, 2, 60), (1, 1, 120)])
def test_an_order_moves_for_a_gain_of_a_minute_only_at_a_low_calm(calm, lathe, late):
    """B is late on either lathe. At a calm of 1, moving it costs nearly twice 2% of an hour."""
    shop = turning("A", order("B", "gear", dueTime=at(119)), "C", policy={"calm": calm})
    after = repaired(shop, turned("AB", "C"), machine_down(30, "lathe-1", 31)).schedule
    assert (place(after, "B")[0], after.metrics.tardiness) == (f"lathe-{lathe}", late)


@pytest.mark.parametrize(("days", "lathe"), [(0, "lathe-1"), (7, "lathe-2")])
def test_a_gain_that_pays_for_a_change_next_week_does_not_for_one_this_shift(days, lathe):
    """B is late on either lathe, and a minute less so on the other."""
    start = days * 1440
    orders = [order(name, "gear", releaseTime=at(start)) for name in "AC"]
    shop = turning(*orders, order("B", "gear", releaseTime=at(start + 60), dueTime=at(start + 119)))
    shop.policy.calm = 0.5
    work = ("A", "lathe-1", start), ("C", "lathe-2", start), ("B", "lathe-1", start + 60)
    before = schedule(*(operation(name, "turn", machine, minute, minute + 60) for name, machine, minute in work))
    stop = event(0, "maintenancePlanned", machine="lathe-1", id="oil", startTime=at(start + 60), endTime=at(start + 61))
    assert place(repaired(shop, before, stop).schedule, "B")[0] == lathe
