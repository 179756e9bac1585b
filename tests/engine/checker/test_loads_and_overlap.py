import pytest

from taktline.checker import check
from testkit.shop_floor import (
    at,
    changeover,
    downtime,
    machine_down,
    minutes,
    operation,
    order,
    problem,
    product,
    schedule,
    step,
)
from testkit.verdicts import broken_rules


def baking(capacity=2, oven=None, long=None, short=None, **fields):
    """A takes 60 min and B 40."""
    products = [
        product("long", step("bake", "oven", 60, family="grey") | (long or {})),
        product("short", step("bake", "oven", 40, family="grey") | (short or {})),
    ]
    machines = {"oven": {"batchCapacity": capacity} | (oven or {})}
    return problem(products, [order("A", "long"), order("B", "short")], machines=machines, **fields)


def bake(name, start, end, **fields):
    return operation(name, "bake", "oven", start, end, **fields)


LOAD = bake("A", 0, 60), bake("B", 0, 60)


def test_a_load_takes_as_long_as_its_longest_and_each_counts_its_own_time():
    assert check(baking(), schedule(*LOAD)).metrics.processing_time == 100 * 60
    assert broken_rules(baking(), bake("A", 0, 40), bake("B", 0, 40)) == {"processing time"}
    assert broken_rules(baking(), bake("A", 0, 60), bake("B", 0, 40)) == {"load"}


def test_a_load_is_of_one_family_and_within_the_capacity():
    assert broken_rules(baking(short={"family": "red"}), *LOAD) == {"load"}
    assert broken_rules(baking(0.3, long={"loadPerUnit": 0.1}, short={"loadPerUnit": 0.2}), *LOAD) == set()
    assert broken_rules(baking(1.9), *LOAD) == {"load"}


def test_a_step_with_a_tool_keeps_out_of_the_oven():
    options = [{"machine": machine, "fixedDuration": minutes(40)} for machine in ("oven", "torch")]
    plant = baking(short={"tools": ["rack"], "options": options}, tools=[{"id": "rack"}])
    assert broken_rules(plant, bake("A", 0, 60), bake("B", 60, 100, tools={"rack": 1})) == {"load"}


def test_a_load_is_uninterruptible_if_any_of_it_is():
    plant = baking(oven={"downtimes": [downtime(10, 20)]}, short={"uninterruptible": True})
    assert broken_rules(plant, bake("A", 0, 70), bake("B", 0, 70)) == {"uninterruptible"}


def test_a_breakdown_makes_all_of_an_uninterruptible_load_start_over():
    plant, past = baking(short={"uninterruptible": True}), {"events": [machine_down(10, "oven", 20)]}
    again = [bake(name, 20, 80, promisedStartTime=at(0)) for name in "AB"]
    assert broken_rules(plant, *again, before=schedule(*LOAD), **past) == set()


def test_a_load_has_the_longest_changeover_that_any_of_it_needs():
    options = [{"machine": "oven", "fixedDuration": minutes(40), "setupDuration": minutes(15)}]
    table = {"id": "t", "initialDuration": minutes(5)}
    plant = baking(oven={"changeoverTable": "t"}, short={"options": options}, changeoverTables=[table])
    load = bake("A", 15, 75), bake("B", 15, 75)
    assert broken_rules(plant, changeover("grey", "oven", 0, 15), *load) == set()
    assert broken_rules(plant, changeover("grey", "oven", 0, 5), *load) == {"changeover"}


def test_every_lot_of_a_load_may_stay_in_the_oven_for_the_next_load():
    route = step("dry", "oven", 10), step("bake", "oven", 20)
    no_buffer = [{"id": "oven", "bufferCapacity": 0}]
    orders = [order(name, "pot") for name in "AB"]
    plant = problem([product("pot", *route)], orders, machines={"oven": {"batchCapacity": 2}}, workCenters=no_buffer)
    dried = [operation(name, "dry", "oven", 0, 10) for name in "AB"]
    assert broken_rules(plant, *dried, bake("A", 15, 35), bake("B", 15, 35)) == set()
    assert broken_rules(plant, *dried, bake("A", 15, 35), bake("B", 35, 55)) == {"buffer"}


def test_a_supplier_takes_any_number_of_lots_and_has_no_setups():
    options = [{"machine": "plater", "fixedDuration": minutes(60), "setupDuration": minutes(5)}]
    orders = [order(name, "bolt") for name in "AB"]
    plant = problem(
        [product("bolt", {"id": "plate", "options": options})], orders, machines={"plater": {"outside": True}}
    )
    work = operation("A", "plate", "plater", 5, 65), operation("B", "plate", "plater", 10, 70)
    assert broken_rules(plant, *work) == set()
    assert broken_rules(plant, changeover("bolt", "plater", 0, 5), *work) == {"outside work"}


def overlapping(drilling):
    """Ten units, cut in 5 + 10 x 2 min and passed on two at a time, with 3 min on the way."""
    cut = {"id": "cut", "options": [{"machine": "saw", "fixedDuration": minutes(5), "unitDuration": minutes(2)}]}
    drill = {"id": "drill", "options": [{"machine": "drill", "unitDuration": minutes(drilling)}], "transferQuantity": 2}
    return problem(
        [product("bar", cut, drill)],
        [order("A", "bar", 10)],
        transports=[{"fromWorkCenter": "saw", "toWorkCenter": "drill", "duration": minutes(3)}],
        workCenters=[{"id": "drill", "bufferCapacity": 0}],
    )


def cut(end=25, **fields):
    return operation("A", "cut", "saw", 0, end, quantity=10, **fields)


def drill(start, end):
    return operation("A", "drill", "drill", start, end, quantity=10)


@pytest.mark.parametrize(("start", "rules"), [(11, {"overlap"}), (12, set()), (40, set())])
def test_a_slower_step_starts_when_the_first_units_are_there_and_they_need_no_buffer(start, rules):
    assert broken_rules(overlapping(4), cut(), drill(start, start + 40)) == rules


def test_a_quicker_step_ends_no_sooner_than_the_last_units_allow():
    assert broken_rules(overlapping(1), cut(), drill(20, 30)) == set()
    assert broken_rules(overlapping(1), cut(), drill(19, 29)) == {"overlap"}
    assert broken_rules(overlapping(1), cut(leaveTime=at(26)), drill(20, 30)) == {"overlap"}
    assert broken_rules(overlapping(1), cut(), drill(12, 30)) == {"processing time"}


def test_a_running_step_is_stretched_when_the_one_that_feeds_it_breaks_down():
    past = {"before": schedule(cut(), drill(20, 30)), "events": [machine_down(22, "saw", 42)]}
    assert broken_rules(overlapping(1), cut(45), drill(20, 50), **past) == set()
    assert broken_rules(overlapping(1), cut(45), drill(20, 30), **past) == {"overlap"}
