import numpy as np

from taktline.construction.needs import needed_times
from taktline.shop.compiler.shop import compile_problem
from testkit.shop_floor import order, problem, product, step


def needed(plant, own_times):
    """Each operation is to start 1 before its order's time."""
    shop = compile_problem(plant).shop
    return needed_times(shop, np.array(own_times, float), np.ones(len(shop.ops))).tolist()


def test_an_order_is_needed_when_its_follower_is_to_start():
    orders = [order("A", "pin"), order("B", "pin", after=["A"]), order("C", "pin", after=["B"]), order("D", "pin")]
    assert needed(problem([product("pin", step("turn", "lathe", 5))], orders), [50, 50, 10, 50]) == [8, 9, 10, 50]


def test_each_order_of_hinges_is_needed_by_the_first_door_that_lacks_any():
    """The stock of two serves the first door. Four hinges serve the next two doors, and the last four are spare."""
    hinge = product("hinge", step("bend", "brake", 5), makes="hinges")
    door = product("door", step("fit", "bench", 5, uses=[{"material": "hinges", "perUnit": 2}]))
    orders = [*(order(f"H{n}", "hinge", 4) for n in range(3)), *(order(f"D{n}", "door") for n in range(4))]
    plant = problem([hinge, door], orders, materials=[{"id": "hinges", "stock": 2}])
    assert needed(plant, [90, 91, 92, 10, 20, 30, 40])[:3] == [19, 39, 92]
