import pytest

import taktline
from taktline.methods.misfits import misfits
from taktline.shop.compiler.shop import compile_problem
from taktline.shop.features import Features, supports, unsupported
from testkit.cases import RULES
from testkit.shop_floor import minutes, order, problem, product, step


def features(plant):
    return set(unsupported(Features(), compile_problem(plant).shop.features))


def test_a_plant_of_one_step_and_a_makespan_has_no_feature():
    plant = problem([product("pin", step("turn", "lathe", 5))], [order("A", "pin")], objective={"makespan": 1})
    assert features(plant) == set()


@pytest.mark.parametrize(
    ("case", "feature"),
    [
        ("blocking", "buffers"),
        ("carousel", "carousels"),
        ("changeover-rules", "changeovers"),
        ("die-moves", "fitted_tools"),
        ("feeder-space", "feeders"),
        ("feeder-count-1", "lines"),
        ("fork-and-early-changeover", "branches"),
        ("idle-for-urgent", "releases"),
        ("idle-for-urgent", "other_objective"),
        ("lot-streaming", "free_lots"),
        ("max-run", "max_runs"),
        ("nights-and-holidays", "closed_time"),
        ("no-wait", "max_waits"),
        ("one-operator", "held_tools"),
        ("shared-part", "parts"),
        ("transport-and-min-wait", "transports"),
        ("transport-and-min-wait", "min_waits"),
    ],
)
def test_a_plant_has_the_feature_of_each_rule_that_it_uses(case, feature):
    assert feature in features(taktline.read_problem(RULES / f"{case}.json"))


def test_a_declaration_supports_only_what_it_names():
    assert supports(Features(routes=True, lines=True), Features(routes=True))
    assert not supports(Features(routes=True), Features(routes=True, lines=True))


def test_a_refusal_names_the_feature_and_a_step_that_has_it():
    route = step("glue", "bench", 5), step("press", "press", 5, maxWait=minutes(1))
    plant = problem([product("panel", *route)], [order("A", "panel")], objective={"makespan": 1})
    assert misfits(compile_problem(plant), Features(routes=True)) == [
        'it has maximum waits (step "press" of order "A")'
    ]


def test_a_carousel_that_no_order_needs_is_no_reason_to_refuse():
    pins, tanks = product("pin", step("turn", "lathe", 5)), product("tank", step("mould", "wheel", 5))
    wheel = {"wheel": {"channels": 2, "carousel": True}}
    plant = problem([pins, tanks], [order("A", "pin")], machines=wheel, objective={"makespan": 1})
    assert features(plant) == {"carousels"}
    assert misfits(compile_problem(plant), Features()) == []
