import taktline
from taktline import answers
from taktline.replan.state import State
from taktline.v1 import Order
from testkit.planning import brief, minute
from testkit.shop_floor import START, downtime, order, problem, product, step


def test_a_quote_allows_for_a_stop_that_has_outlasted_its_estimate():
    """The press was to be back at minute 30. At minute 40 it is expected at 90, and A's hour comes first."""
    press = {"press": {"downtimes": [downtime(0, 30) | {"openEnded": True}]}}
    plant = problem([product("lid", step("stamp", "press", 60))], [order("A", "lid")], machines=press)
    state = State.of(plant, taktline.solve(plant, brief(0)))

    found = answers.quote(state, Order(product="lid", quantity=1), clock=int(START.timestamp()) + 40 * 60)

    assert minute(found.end_time) == 90 + 60 + 60
