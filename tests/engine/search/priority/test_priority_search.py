import numpy as np

from taktline.jit.random_state import new_random_state
from taktline.search.priority.balancing import balanced
from taktline.search.priority.sequencing import model_ends, order_loads, resequence
from taktline.shop.compiler.shop import compile_problem
from testkit.shop_floor import at, order, problem, product, step


def test_overdue_orders_go_by_their_work_for_their_weight():
    """With all three late already, 60 min at weight 6 goes before 20 min at weight 1, and that before 30 min."""
    products = [product(name, step("turn", "lathe", length)) for name, length in (("a", 30), ("b", 20), ("c", 60))]
    orders = [order(name, name, dueTime=at(0), weight=6 if name == "c" else 1) for name in "abc"]
    shop = compile_problem(problem(products, orders, objective={"tardiness": 1})).shop
    loads, sequence = order_loads(shop), np.arange(3)

    resequence(shop, loads, np.zeros(3), sequence, np.zeros(loads.shape[1]), new_random_state(0), 50, 0.0)

    assert sequence.tolist() == [2, 1, 0]
    assert (model_ends(loads, sequence) / 60).tolist() == [110, 80, 60]


def test_a_line_is_loaded_evenly_within_its_feeders():
    """Of steps of 20, 10 and 30 min with one feeder each, the first two belong in front and the third at the rear."""
    steps = [step(name, "front-1 rear-1", length, feeder=name) for name, length in (("x", 20), ("y", 10), ("z", 30))]
    plant = problem(
        [product("board", *steps, lotPolicy={"lotSize": 1})],
        [order("A", "board", 4)],
        feeders=[{"id": name, "count": 1} for name in "xyz"],
        lines=[{"id": "line", "stages": ["front", "rear"]}],
    )
    shop = compile_problem(plant).shop

    assert balanced(shop, np.zeros(12, np.int64), new_random_state(0)).tolist() == [0, 0, 1] * 4
