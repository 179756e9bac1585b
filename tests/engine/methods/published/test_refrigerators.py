import pytest

import taktline
from taktline import Search
from taktline.methods.lot_policies import with_lot_policy
from testkit.example_plants import plant
from testkit.papers import MAKESPAN
from testkit.planning import brief, place, places
from testkit.shop_floor import at, minutes, order, problem, product, step

SEARCHES = "list-anneal", "list-tabu", "list-genetic"


def colours(*orders):
    """An hour's painting each, with half an hour between colours."""
    return problem(
        [product(name, step("paint", "booth", 60)) for name in ("red", "blue")],
        [order(f"{name}-{due}", name, dueTime=at(due)) for name, due in orders],
        machines={"booth": {"changeoverTable": "wash"}},
        changeoverTables=[{"id": "wash", "defaultDuration": minutes(30)}],
        objective=MAKESPAN,
    )


def test_the_list_goes_by_due_time():
    """Whatever that costs in changeovers."""
    plan = taktline.solve(colours(("red", 300), ("blue", 200), ("red", 100)), Search(method="list"))
    assert places(plan) == {"red-100": ("booth", 0, 60), "blue-200": ("booth", 90, 150), "red-300": ("booth", 180, 240)}


def test_the_other_steps_follow_the_bottlenecks_list():
    """Only the foaming is listed. The casings are bent in its order, and the assembly comes last."""
    steps = step("bend", "brake", 10), step("foam", "jig", 60), step("join", "bench", 5)
    orders = [order(name, "fridge", dueTime=at(due)) for name, due in (("late", 200), ("soon", 100))]
    plan = taktline.solve(
        problem([product("fridge", *steps)], orders, machines={"jig": {"channels": 2}}), Search(method="list")
    )
    assert [place(plan, name, "foam")[1] for name in ("soon", "late")] == [10, 20]
    assert place(plan, "late", "join") == ("bench", 80, 85)


@pytest.mark.parametrize("method", SEARCHES)
def test_a_search_joins_the_colours(method):
    """Six hours' painting need one changeover, where the first list has five."""
    plant = colours(*((name, 100 * n) for n, name in enumerate(["red", "blue"] * 3)))
    assert taktline.solve(plant, Search(method=method, time_limit=3600, workers=1)).metrics.makespan == 390 * 60


@pytest.mark.slow
@pytest.mark.parametrize("method", SEARCHES)
def test_a_search_ends_after_fifty_lists_an_operation(method):
    """And by then it is well ahead of the first list."""
    foaming, reports = plant("foaming"), []
    plan = taktline.solve(foaming, Search(method=method, time_limit=3600, workers=1, on_progress=reports.append))
    assert reports[-1].iterations == 50 * len(plan.operations)
    assert plan.metrics.makespan < 0.8 * taktline.solve(foaming, Search(method="list")).metrics.makespan


def streaming(**policy):
    steps = [{"id": name, "options": [{"machine": name, "unitDuration": minutes(1)}]} for name in ("saw", "drill")]
    return problem([product("pin", *steps, lotPolicy=policy)], [order("A", "pin", 48)], objective=MAKESPAN)


@pytest.mark.parametrize("method", ["auto", "list", *SEARCHES])
def test_a_search_of_lot_policies_returns_the_one_that_it_chose(method):
    """Lots of an eighth reach the drill after 6 min. The schedule is for the problem with that policy."""
    plan = taktline.solve(streaming(), brief(20, method=method, search_lots=True))
    assert (plan.metrics.makespan, plan.lot_policy.lot_size) == (54 * 60, 6)
    assert taktline.check(with_lot_policy(streaming(), plan.lot_policy), plan).valid
    assert not taktline.check(streaming(), plan).valid


def test_the_plants_own_policy_stays_unless_it_is_beaten():
    """Lots of one are better than any that are tried."""
    plan = taktline.solve(streaming(lotSize=1), Search(method="list", search_lots=True))
    assert (plan.metrics.makespan, plan.HasField("lot_policy")) == (49 * 60, False)


def test_a_policy_that_breaks_a_rule_is_not_tried():
    """Each lot costs 10 min, so fewer are better, but none may be larger than 20."""
    plant = streaming(lotSize=1)
    for own in plant.plant.products[0].steps:
        own.max_run, own.options[0].fixed_duration.seconds = 20, 600
    plan = taktline.solve(plant, brief(method="list", search_lots=True))
    assert (plan.metrics.makespan, plan.lot_policy.lot_size) == (104 * 60, 16)
