import pytest
from google.protobuf.json_format import ParseDict

from taktline.checker import check
from testkit.shop_floor import at, minutes, operation, order, problem, product, schedule, step
from testkit.verdicts import broken_rules


def cutting(orders="AB", per_unit=1, **sheet):
    route = step("cut", "laser-1 laser-2", 10, uses=[{"material": "sheet", "perUnit": per_unit}])
    orders = [order(name, "panel") for name in orders]
    return problem([product("panel", route)], orders, materials=[{"id": "sheet"} | sheet])


def cut(name, start, machine="laser-1"):
    return operation(name, "cut", machine, start, start + 10)


def rules_of(plant, *work, before=None, events=(), **fields):
    plan = ParseDict(fields, schedule(*work))
    return {fault.cause.partition(":")[0] for fault in check(plant, plan, before, events).faults}


def short(quantity, minute, material="sheet"):
    return [{"material": material, "quantity": quantity, "neededTime": at(minute)}]


def test_a_delivery_can_be_taken_at_the_instant_it_comes():
    plant = cutting(stock=1, receipts=[{"time": at(30), "quantity": 1}])
    assert broken_rules(plant, cut("A", 0), cut("B", 30)) == set()
    (fault,) = check(plant, schedule(cut("A", 0), cut("B", 29))).faults
    assert fault.cause.startswith('material: order "B"')
    assert fault.cause.endswith('takes 1 of "sheet", with 0 there')


def test_three_tenths_are_enough_for_three_times_a_tenth():
    assert broken_rules(cutting("ABC", 0.1, stock=0.3), cut("A", 0), cut("B", 10), cut("C", 20)) == set()


@pytest.mark.parametrize(
    ("start", "shortages", "rules"),
    [
        (60, short(0.5, 60), set()),
        (59, short(0.5, 59), {"material"}),
        (60, [], {"shortage"}),
        (60, short(1, 60), {"shortage"}),
        (60, short(0.5, 0), {"shortage"}),
        (60, short(0.5, 60) * 2, {"shortage"}),
        (60, short(0.5, 60) + short(1, 60, "paint"), {"shortage"}),
    ],
)
def test_what_is_lacking_is_listed_and_comes_after_the_lead_time(start, shortages, rules):
    plant = cutting(stock=1.5, leadTime=minutes(60))
    assert rules_of(plant, cut("A", 0), cut("B", start), shortages=shortages) == rules


def test_a_shortage_that_has_not_come_is_expected_a_day_later():
    plant, before = cutting("A", leadTime=minutes(60)), schedule(cut("A", 100), now=70)
    assert rules_of(plant, cut("A", 100), before=before, shortages=short(1, 100)) == {"material"}
    assert rules_of(plant, cut("A", 1500), before=before, shortages=short(1, 1500)) == set()


def test_a_count_stands_for_all_that_came_and_went_before_it():
    plant = cutting(stock=0, count={"time": at(5), "stock": 1}, receipts=[{"time": at(5), "quantity": 9}])
    plant.record_time.FromJsonString(at(5))
    before = schedule(cut("A", 0), cut("B", 10), now=5)
    assert broken_rules(plant, *before.operations, before=before) == set()
    plant.plant.materials[0].adjustment = -1
    assert broken_rules(plant, *before.operations, before=before) == {"material", "shortage"}


def test_a_sub_assembly_is_there_when_its_lot_has_ended():
    hinge = product("hinge", step("stamp", "press", 10), step("bend", "brake", 10), makes="hinge")
    door = product("door", step("fit", "bench", 5, uses=[{"material": "hinge", "perUnit": 1}]))
    plant = problem([hinge, door], [order("H", "hinge"), order("D", "door")], materials=[{"id": "hinge"}])
    made = operation("H", "stamp", "press", 0, 10), operation("H", "bend", "brake", 10, 20)
    assert broken_rules(plant, *made, operation("D", "fit", "bench", 20, 25)) == set()
    assert broken_rules(plant, *made, operation("D", "fit", "bench", 19, 24)) == {"material"}


def test_time_material_and_lateness_go_by_the_whole_unit():
    """2.5 kg take 25 min and 5 kg of resin, and are 5 min late."""
    mix = {"id": "mix", "options": [{"machine": "mixer", "unitDuration": minutes(10)}]}
    glue = product("glue", mix | {"uses": [{"material": "resin", "perUnit": 2}]}, unit="kg", decimals=2)
    plant = problem([glue], [order("A", "glue", 250, dueTime=at(20))], materials=[{"id": "resin", "stock": 5}])
    verdict = check(plant, schedule(operation("A", "mix", "mixer", 0, 25, quantity=250)))
    assert verdict.metrics.unit_tardiness == 2.5 * 300
    assert broken_rules(plant, operation("A", "mix", "mixer", 0, 2500, quantity=250)) == {"processing time"}


def in_turn(**leader):
    orders = [order("A", "panel", **leader), order("B", "panel", after=["A"])]
    return problem([product("panel", step("cut", "laser-1 laser-2", 10))], orders)


def test_an_order_starts_once_the_one_before_it_has_ended():
    assert broken_rules(in_turn(), cut("A", 0), cut("B", 10, "laser-2")) == set()
    assert broken_rules(in_turn(), cut("A", 0), cut("B", 9, "laser-2")) == {"order after order"}


def test_an_order_on_hold_holds_its_follower_and_a_cancelled_one_does_not():
    waiting = [{"order": "B", "lot": 1, "step": "cut", "quantity": 1, "reason": "A is on hold"}]
    assert rules_of(in_turn(held=True), unplanned=waiting) == set()
    assert rules_of(in_turn(held=True), cut("B", 0)) == {"order after order"}
    assert rules_of(in_turn(cancelled=True), cut("B", 0)) == set()
    assert rules_of(in_turn(cancelled=True), unplanned=waiting) == {"lots"}
