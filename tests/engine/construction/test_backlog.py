import numpy as np
import pytest

from taktline.construction.backlog import capacities_of, latest_starts
from taktline.shop.compiler.shop import compile_problem
from testkit.shop_floor import order, problem, product, step


def test_work_for_a_scarce_tool_must_start_early():
    """Three hours of pressing share one die and are due at 10 h: the first must start at 7 h, and its cut at 6.5 h."""
    presses, saws = "press-1 press-2 press-3", "saw-1 saw-2 saw-3"
    pan = product("pan", step("cut", saws, 30), step("press", presses, 60, tools=["die"]), lotPolicy={"lotSize": 1})
    shop = compile_problem(problem([pan], [order("A", "pan", 3)], tools=[{"id": "die"}])).shop
    by_route = np.tile([8.5 * 3600, 9.0 * 3600], 3)

    hours = latest_starts(shop, capacities_of(shop), np.array([10.0 * 3600]), by_route, 1.0, 1.0) / 3600

    assert sorted(hours.reshape(3, 2).tolist()) == [[6.5, 7.0], [7.5, 8.0], [8.5, 9.0]]


def test_work_for_the_only_welder_must_start_early():
    """Three hours of welding are due at 10 h, and there are booths enough."""
    frame = product("frame", step("weld", "booth-1 booth-2 booth-3", 60, crew=["weld"]), lotPolicy={"lotSize": 1})
    shop = compile_problem(problem([frame], [order("A", "frame", 3)], workers=[{"id": "W1", "skills": ["weld"]}])).shop

    hours = latest_starts(shop, capacities_of(shop), np.array([10.0 * 3600]), np.full(3, 9.0 * 3600), 1.0, 1.0) / 3600

    assert sorted(hours.tolist()) == pytest.approx([7, 8, 9])
