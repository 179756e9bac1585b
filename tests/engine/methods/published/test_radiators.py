import pytest

import taktline
from taktline import Search
from testkit.example_plants import plant
from testkit.papers import MAKESPAN
from testkit.planning import brief, place
from testkit.shop_floor import at, minutes, order, problem, product, step


def first_on_press(rule, products, orders, **fields):
    plan = taktline.solve(problem(products, orders, objective=MAKESPAN, **fields), Search(method=f"rule:{rule}"))
    return sorted((own["id"] for own in orders), key=lambda name: place(plan, name, "press")[1])


@pytest.mark.parametrize(
    ("rule", "first"),
    [("earliest-end", "short"), ("earliest-start", "early"), ("most-work-left", "far"), ("longest-job", "long")],
)
def test_each_rule_takes_its_own(rule, first):
    """All four reach the press before the first could leave it."""
    products = [
        product("short", step("press", "press", 60)),
        product("early", step("press", "press", 90)),
        product("far", step("press", "press", 90), step("dry", "rack", 30)),
        product("long", step("cut", "saw", 50), step("press", "press", 90)),
    ]
    orders = [order(p["id"], p["id"], releaseTime=at(p["id"] in ("short", "far"))) for p in products]
    assert first_on_press(rule, products, orders)[0] == first


def test_the_longest_wait_goes_first():
    """While the press is busy for an hour, two orders arrive."""
    orders = [order(name, "lid", releaseTime=at(release)) for name, release in (("A", 0), ("B", 20), ("C", 10))]
    assert first_on_press("longest-wait", [product("lid", step("press", "press", 60))], orders) == ["A", "C", "B"]


@pytest.mark.parametrize(("setup", "first"), [(0, "short"), (10, "long")])
def test_a_setup_widens_the_conflict(setup, first):
    """The long job arrives 5 min after the short one could end: a conflict only if a setup lies between."""
    products = [product("short", step("press", "press", 10)), product("long", step("press", "press", 60))]
    orders = [order("short", "short"), order("long", "long", releaseTime=at(15))]
    tables = [{"id": "dies", "defaultDuration": minutes(setup)}]
    assert (
        first_on_press(
            "longest-job", products, orders, machines={"press": {"changeoverTable": "dies"}}, changeoverTables=tables
        )[0]
        == first
    )


def test_rules_by_window_come_as_close_as_the_paper_says():
    """Within 6% of the bound after 100 iterations, and better than where they began."""
    first, later = (taktline.solve(plant("radiators"), brief(count, method="rule-windows")) for count in (0, 100))
    assert later.metrics.makespan < min(first.metrics.makespan, 1.06 * 598_110)


def test_a_long_pass_is_finished_without_its_rule_once_time_is_up():
    """4,000 lots that all wait for the same presses. With time, the short ones go first; without, some don't."""
    presses = " ".join(f"press-{n}" for n in range(10))
    products = [
        product(name, step("press", presses, length), lotPolicy={"lotSize": 1})
        for name, length in (("short", 1), ("long", 9))
    ]
    plant = problem(products, [order("short", "short", 1000), order("long", "long", 3000)], objective={"flowTime": 1})
    hurried, whole = (
        taktline.solve(plant, Search(method="rule:earliest-end", time_limit=limit)) for limit in (0, 3600)
    )
    assert whole.metrics.flow_time == (100 + 2800) * 60 < hurried.metrics.flow_time
