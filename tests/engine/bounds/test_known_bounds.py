import pytest

import taktline
from taktline import Search
from taktline.bounds import LeastTimes, least_cost
from taktline.shop.compiler.shop import compile_problem
from testkit.cases import OPTIMA, RULES
from testkit.example_plants import plant
from testkit.papers import MAKESPAN, mill, pans
from testkit.planning import brief
from testkit.shop_floor import at, daily, machine_down, minutes, order, problem, product, step


def bound(plant):
    """In minutes."""
    return least_cost(compile_problem(plant).shop) / 60


def jobs(*orders, machines="press", length=60, floor=None, **fields):
    """Orders for lids, each given by its further fields."""
    lid = product("lid", step("press", machines, length))
    return problem([lid], [order(str(n), "lid", **own) for n, own in enumerate(orders)], machines=floor, **fields)


@pytest.mark.parametrize(("lot_size", "expected"), [(3, [4056, 3304]), (1, [1649, 1652])])
def test_the_radiator_papers_worked_example(lot_size, expected):
    """Three of type 12 and two of type 14, with two of each tool: 4,056 min unsplit, and 1,652 split.

    The paper queues lots only at the longest step. Ours queue at any, so the one machine of work centre 15 adds its
    12 min for the second lot of type 14, unless it can take both.
    """
    radiators = plant("radiators")
    del radiators.orders[2:]
    assert [own.product for own in radiators.orders] == ["R12", "R14"]
    radiators.orders[0].quantity, radiators.orders[1].quantity = 3, 2
    for tool in radiators.plant.tools:
        tool.count = 2
    for own in radiators.plant.products:
        own.lot_policy.lot_size = lot_size
    ours = LeastTimes(compile_problem(radiators).shop).order_ends() / 60
    next(machine for machine in radiators.plant.machines if machine.work_center == "WC15").channels = 2
    assert (LeastTimes(compile_problem(radiators).shop).order_ends() / 60).tolist() == expected
    assert ours.tolist() == [expected[0], expected[1] + 12 * (lot_size == 1)]
    assert max(expected) <= bound(radiators) <= taktline.solve(radiators, brief()).metrics.makespan / 60


@pytest.mark.parametrize(
    ("name", "known"), [("radiators", 598_110), ("pans", 206), ("foaming", 140_194), ("flow-line", 26_010)]
)
def test_it_is_no_weaker_than_the_bounds_worked_out_apart(name, known):
    """By work centre, by room, by tool and by stage."""
    assert bound(plant(name)) * 60 >= known


def test_like_work_is_not_shared_in_fractions():
    """Of three hours on two presses, one press has two."""
    assert bound(jobs({}, {}, {}, machines="press-1 press-2", objective=MAKESPAN)) == 120


def test_a_tool_with_one_copy_makes_a_queue():
    """Two products on two machines share a gauge, and both have 10 min of packing after it."""
    products = [
        product(name, step("make", name, 30, tools=["gauge"]), step("pack", f"{name}pack", 10)) for name in "ab"
    ]
    assert (
        bound(problem(products, [order(name, name) for name in "ab"], tools=[{"id": "gauge"}], objective=MAKESPAN))
        == 70
    )


def test_work_queues_over_the_night():
    """Three hours on a press that works two a day end an hour into the next."""
    hours = {"floor": {"press": {"calendar": "short"}}, "calendars": [daily("short", "06:00-08:00")]}
    assert bound(jobs({}, {}, {}, objective=MAKESPAN, **hours)) == 25 * 60


def test_machines_that_differ_share_the_work_as_best_they_could():
    """Two cuts are quick on the saw and one on the laser. With 2.2 of the saw's 21 min moved, both end at 18.8."""
    lengths = {"a": (10, 40), "b": (11, 44), "c": (40, 10)}
    options = {
        n: [step("cut", m, t)["options"][0] for m, t in zip(("saw", "laser"), own, strict=True)]
        for n, own in lengths.items()
    }
    products = [product(name, {"id": "cut", "options": own}) for name, own in options.items()]
    assert bound(problem(products, [order(name, name) for name in lengths], objective=MAKESPAN)) == pytest.approx(18.8)


def test_two_tasks_are_split_in_whole_numbers():
    """By 96 min the puncheon punches 12 cans, and the compactors have 288 min for 35 x 6 + 8 x 10 and a setup."""
    assert bound(pans(15, 20)) == 97 + 2


def test_the_benches_wait_for_the_fourth_can():
    """Three cans are there after 5 min and the next after 10, when one of the benches still has 49 pans of 4 min."""
    assert bound(pans(100, 0, screw=4, extrude=(5, 12))) == 10 + 49 * 4


def test_lateness_counts_only_the_work_that_is_due_by_then():
    """Two hours are due after one. The third order, due much later, doesn't add to that."""
    orders = {"dueTime": at(60)}, {"dueTime": at(60)}, {"dueTime": at(900)}
    assert bound(jobs(*orders, objective={"maxLateness": 1})) == 60


def test_tardiness_counts_the_lightest_backlog():
    """One of two hours that are due after one is late: at least half an hour on average, at the lower weight."""
    orders = {"dueTime": at(60), "weight": 5}, {"dueTime": at(60), "weight": 2}
    assert bound(jobs(*orders, objective={"tardiness": 1})) == pytest.approx(2 * 30, rel=0.01)
    assert bound(jobs(*orders, objective={"lateOrders": 60})) == pytest.approx(2)


def test_thousands_of_due_times():
    """Most lie far beyond the end of the work, and the two that are due first still make a backlog."""
    orders = [{"dueTime": at(60)}] * 2 + [{"dueTime": at(600 * n)} for n in range(1, 3000)]
    assert 0 <= bound(jobs(*orders, objective={"tardiness": 1})) <= 60
    assert bound(jobs(*orders, objective={"lateOrders": 60})) == pytest.approx(1, rel=1e-3)


def test_an_order_that_is_late_even_alone():
    """An hour's work, released after 20 min and due after 30."""
    late = {"releaseTime": at(20), "dueTime": at(30), "quantity": 4, "weight": 3}
    bounds = [bound(jobs(late, objective={term: 1})) for term in ("tardiness", "unitTardiness", "flowTime")]
    assert bounds == [3 * 50, 4 * 50, 3 * 60]


def test_the_mills_cost_has_a_warp_for_each_run():
    """Eight pieces take 80 min and a first warp 30. With at most three on a warp, two renewals add 5 each."""
    looms = mill(("satin", 8, 10_000))
    assert bound(looms) == 110
    looms.plant.products[0].steps[0].max_run = 3
    looms.plant.changeover_tables[0].renewal_duration.seconds = 300
    assert bound(looms) == 120


def test_it_holds_for_splits_that_the_search_would_not_try():
    """4,000 units in lots of one would flow through two steps in 4,001 min, though the search makes fewer lots."""
    steps = [{"id": name, "options": [{"machine": name, "unitDuration": minutes(1)}]} for name in ("saw", "drill")]
    pins = problem([product("pin", *steps, lotPolicy={"minLotSize": 1})], [order("A", "pin", 4000)], objective=MAKESPAN)
    plan = taktline.solve(pins, brief(10))
    assert (plan.bound.objective, plan.bound.optimal) == (4001 * 60, False)


@pytest.mark.parametrize("case", OPTIMA)
def test_it_is_never_above_a_known_optimum(case):
    """Each of these was worked out by hand."""
    assert bound(taktline.read_problem(RULES / f"{case}.json")) <= OPTIMA[case] / 60 + 1e-9


def test_a_search_stops_at_the_bound_and_says_so():
    """It doesn't use its hour."""
    plan = taktline.solve(plant("pans"), Search(time_limit=3600))
    assert (plan.metrics.objective, plan.bound.objective, plan.bound.gap, plan.bound.optimal) == (206, 206, 0, True)


def test_the_gap_is_a_share_of_the_objective():
    """One of the two orders is an hour late, and the bound sees about half of that."""
    plan = taktline.solve(jobs({"dueTime": at(60)}, {"dueTime": at(60)}, objective={"tardiness": 1}), brief())
    assert (plan.metrics.objective, plan.bound.optimal) == (3600, False)
    assert plan.bound.gap == pytest.approx(1 - plan.bound.objective / 3600) == pytest.approx(0.5, abs=0.01)


def test_a_repair_is_judged_by_what_can_still_be_done():
    """After half an hour's stop, three hours' work can't end before 210 min, and its processing time is the same."""
    lids = jobs({}, objective={"makespan": 1, "processingTime": 1}, length=180)
    plan = taktline.solve(lids, brief())
    after = taktline.reschedule(lids, plan, [machine_down(30, "press", 60)]).schedule
    assert [plan.bound.objective, after.bound.objective] == [360 * 60, 390 * 60]
    assert after.bound.optimal


@pytest.mark.parametrize("method", ["auto", "cp-sat"])
@pytest.mark.parametrize(
    ("due", "objective"),
    [
        ("9999-01-01T00:00:00Z", {"maxLateness": 1}),
        (at(-1), {"lateOrders": 1e11, "makespan": 1}),
        (at(0), {"makespan": 1e-12}),
        (at(100_000), {"makespan": 1 / 3600, "flowTime": 1e-9 / 3, "tardiness": 10_000}),
    ],
)
def test_no_gain_hides_behind_a_large_or_small_cost(due, objective, method):
    """Five jobs on two machines take 16 min at best, and 20 as the dispatcher has them."""
    lengths = (5, 1), (1, 5), (4, 2), (2, 4), (3, 3)
    products = [product(str(n), step("a", "saw", a), step("b", "drill", b)) for n, (a, b) in enumerate(lengths)]
    works = problem(products, [order(own["id"], own["id"], dueTime=due) for own in products], objective=objective)
    assert not taktline.solve(works, brief(0)).bound.optimal
    assert taktline.solve(works, brief(2000, method=method)).metrics.makespan == 16 * 60
