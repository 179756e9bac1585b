import taktline
from testkit.shop_floor import order, problem, product, step


def test_a_feeder_at_the_end_of_a_long_route_finds_its_place():
    """Twelve steps with three work centres each don't hide the place for the thirteenth's feeder."""
    steps = [step(f"s{i}", "a-1 b-1 c-1", 1) for i in range(12)] + [step("last", "a-1 b-1", 1, feeder="reel")]
    plant = problem([product("board", *steps)], [order("A", "board")], feeders=[{"id": "reel", "count": 1}])
    assert taktline.solve(plant, taktline.Search(iterations=0)).metrics.makespan == 13 * 60
