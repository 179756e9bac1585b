"""Which shops the graph stands for."""

from typing import Any

import pytest

from taktline.search.tabu.build import fits
from taktline.shop.compiler.shop import compile_problem
from testkit.job_shops import FEATURES, laid_out, random_shop
from testkit.shop_floor import at, daily, downtime, minutes, order, problem, product, step


def two_steps_fit(first: Any = None, second: Any = None, lots: Any = None, due: Any = None, **fields: Any) -> bool:
    route = [step("cut", "saw", 10) | (first or {}), step("bend", "press", 10) | (second or {})]
    orders = [order(name, "P", 4, **(due or {})) for name in "AB"]
    fields.setdefault("objective", {"makespan": 1})
    return fits(compile_problem(problem([product("P", *route, **(lots or {}))], orders, **fields)).shop)


DUE = {"dueTime": at(30)}
FITTING = {
    "makespan": {},
    "the usual objective with nothing due": {"objective": {}},
    "maximum lateness": {"objective": {"maxLateness": 1}, "due": DUE},
    "fixed lots": {"lots": {"lotPolicy": {"lotSize": 1}}},
    "down at first": {"machines": {"saw": {"downtimes": [downtime(0, 5)]}}},
    "down long after the work": {"machines": {"saw": {"downtimes": [downtime(500, 600)]}}},
}
UNFIT = {
    "tardiness": {"objective": {}, "due": DUE},
    "two longest paths": {"objective": {"makespan": 1, "maxLateness": 1}, "due": DUE},
    "lateness with nothing due": {"objective": {"maxLateness": 1}},
    "flow time": {"objective": {"makespan": 1, "flowTime": 1}},
    "setup time": {"objective": {"makespan": 1, "setupTime": 1}},
    "down during the work": {"machines": {"saw": {"downtimes": [downtime(5, 15)]}}},
    "no work, before the machine is up": {
        "first": step("cut", "saw", 0),
        "machines": {"saw": {"downtimes": [downtime(0, 5)]}},
    },
    "shifts": {"calendars": [daily("short", "06:00-06:15")], "machines": {"saw": {"calendar": "short"}}},
    "tool": {"first": {"tools": ["gauge"]}, "tools": [{"id": "gauge"}]},
    "longest run": {"first": {"maxRun": 4}},
    "longest wait": {"second": {"maxWait": minutes(1)}},
    "part": {"first": {"part": "blank"}},
    "buffer": {"workCenters": [{"id": "press", "bufferCapacity": 0}]},
    "carousel": {"machines": {"saw": {"channels": 2, "carousel": True}}},
    "free lots": {
        "lots": {"lotPolicy": {"minLotSize": 1}},
        "first": {"options": [{"machine": "saw", "unitDuration": "60s"}]},
    },
    "times beyond 32 bits": {"first": step("cut", "saw", 10_000_000)},
}


@pytest.mark.parametrize("name", FITTING)
def test_a_longest_path_problem_fits(name):
    """The graph takes what comes down to one longest path."""
    assert two_steps_fit(**FITTING[name])


@pytest.mark.parametrize("name", UNFIT)
def test_a_rule_or_cost_that_the_graph_lacks_does_not_fit(name):
    """One such rule or cost is enough to leave the shop to another search."""
    assert not two_steps_fit(**UNFIT[name])


def test_a_shop_with_a_past_does_not_fit():
    """The graph knows neither frozen operations nor the cost of moving work."""
    shop, _ = laid_out(random_shop(0))
    assert fits(shop)
    assert not fits(shop._replace(features=shop.features._replace(past=True)))


def test_only_the_rules_that_need_it_leave_the_plain_graph():
    """Options, empty operations and a late machine are timed on the fast path."""
    plain = {feature for feature in FEATURES if laid_out(random_shop(0, [feature]))[1].plain}
    assert plain == {"options", "instants", "late"}
