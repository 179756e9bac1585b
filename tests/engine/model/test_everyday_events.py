"""What events about workers, material and tools do to a problem, and which are refused."""

import pytest

from taktline.model.downtimes import next_lapse
from taktline.model.events import after_events
from taktline.model.validation import validate, validate_events
from testkit.planning import minute
from testkit.shop_floor import (
    at,
    downtime,
    event,
    operation,
    order,
    order_cancelled,
    order_placed,
    problem,
    product,
    schedule,
    step,
)

USES_STEEL = [{"material": "steel", "perUnit": 1}]
W1 = {"id": "W1", "skills": ["weld"]}
STEEL = {"id": "steel", "stock": 10}


def shop(**fields):
    """Order A is welded from minute 0 to 60, and then baked."""
    products = [
        product("frame", step("weld", "cell", 60, crew=["weld"], uses=USES_STEEL), step("bake", "oven kiln", 60)),
        product("recast", step("melt", "cell", 60, uses=USES_STEEL), makes="steel"),
    ]
    usual = {
        "workers": [W1 | {"absences": [downtime(500, 600)]}],
        "materials": [STEEL | {"receipts": [receipt("R1", 100, 5)]}],
        "tools": [{"id": "jig", "outages": [{"copy": 1} | downtime(500, 600)]}],
        "machines": {"oven": {"batchCapacity": 4}, "kiln": {"batchCapacity": 1}},
    }
    return problem(products, [order("A", "frame", 2)], **usual | fields)


def receipt(name, time, quantity):
    return {"id": name, "time": at(time), "quantity": quantity}


PLAN = schedule(operation("A", "weld", "cell", 0, 60, quantity=2), operation("A", "bake", "oven", 60, 120, quantity=2))


def after(*events, plant=None):
    plant = plant or shop()
    for each in events:
        assert validate_events(plant, PLAN, [each]) == []
        plant = after_events(plant, [each], each.time.seconds)
        assert validate(plant) == []
    return plant


def stops(entries):
    return sorted((minute(each.start_time), minute(each.end_time), each.open_ended) for each in entries)


def absences(*events, **fields):
    return stops(after(*events, plant=shop(**fields)).plant.workers[0].absences)


def absent(time, **times):
    return event(time, "workerAbsent", worker="W1", **{name: at(value) for name, value in times.items()})


def changed(time, **plant):
    return event(time, "plantChanged", plant=plant)


def removed(time, **plant):
    return event(time, "plantChanged", removed=plant)


HOLIDAY = (500, 600, False)
REPORTING = {"reportsProgress": True}


def test_an_absence_with_no_end_is_extended_until_the_worker_is_back():
    assert absences(absent(10)) == [(10, 70, True), HOLIDAY]
    assert absences(absent(10), event(70, "tick")) == [(10, 130, True), HOLIDAY]
    assert absences(absent(10), event(90, "workerBack", worker="W1")) == [(10, 90, False), HOLIDAY]
    plant = after(absent(10))
    assert next_lapse(plant.plant, None, 2**40) == plant.start_time.seconds + 70 * 60


def test_where_progress_is_reported_only_an_absence_announced_ahead_ends_by_itself():
    assert absences(absent(10, expectedEndTime=30), policy=REPORTING) == [(10, 30, True), HOLIDAY]
    assert absences(absent(10, startTime=20, expectedEndTime=30), policy=REPORTING) == [(20, 30, False), HOLIDAY]


def test_an_absence_that_began_earlier_counts_from_now():
    assert absences(absent(10, startTime=5, expectedEndTime=30)) == [(10, 30, False), HOLIDAY]


def test_a_planned_absence_is_changed_or_called_off_by_its_start():
    assert absences(absent(10, startTime=500, expectedEndTime=520)) == [(500, 520, False)]
    assert absences(absent(10, startTime=500, expectedEndTime=500)) == []


def test_news_of_a_tool_leaves_its_later_outage_alone():
    down = event(10, "toolDown", tool="jig")
    assert stops(after(down).plant.tools[0].outages) == [(10, 70, True), HOLIDAY]
    assert stops(after(down, event(20, "toolUp", tool="jig")).plant.tools[0].outages) == [HOLIDAY]


def steel(*events):
    """Its stock, its count as a minute and a stock, and its receipts."""
    (material,) = after(*events).plant.materials
    count = (minute(material.count.time), material.count.stock) if material.HasField("count") else None
    return material.stock, count, {each.id: (minute(each.time), each.quantity) for each in material.receipts}


def expected(time, *fields):
    return event(time, "receiptExpected", material="steel", receipt=receipt(*fields))


def counted(time, stock):
    return event(time, "materialCounted", material="steel", stock=stock)


def test_a_receipt_is_added_moved_and_called_off():
    assert steel(expected(5, "R2", 300, 1), expected(6, "R1", 200, 4))[2] == {"R1": (200, 4), "R2": (300, 1)}
    assert steel(event(5, "receiptCancelled", material="steel", id="R1"))[2] == {}


def test_a_count_clears_what_the_history_has_taken():
    (material,) = after(counted(30, 0), plant=shop(materials=[STEEL | {"adjustment": -3}])).plant.materials
    assert (minute(material.count.time), material.count.stock, material.adjustment) == (30, 0, 0)


def test_master_data_that_is_sent_again_undoes_no_event():
    again = changed(40, materials=[STEEL | {"receipts": [receipt("R1", 150, 5)]}], workers=[W1])
    assert steel(expected(5, "R2", 300, 1), counted(30, 7), again) == (10, (30, 7), {"R1": (150, 5), "R2": (300, 1)})
    assert absences(absent(10), again) == [(10, 70, True), HOLIDAY]


def test_another_stock_in_master_data_is_a_count():
    assert steel(counted(30, 7), changed(40, materials=[STEEL | {"stock": 12}]))[:2] == (12, (40, 12))


def test_a_removed_worker_is_only_marked():
    plant = after(changed(5, workers=[W1 | {"id": "W2"}]), removed(6, workers=[{"id": "W1"}]))
    assert [(each.id, each.removed) for each in plant.plant.workers] == [("W1", True), ("W2", False)]


def test_the_only_welder_may_go_once_all_is_welded():
    (fault,) = validate_events(shop(), PLAN, [removed(59, workers=[{"id": "W1"}])])
    assert 'order "A" can\'t be made: step "weld" of product "frame" needs the skill "weld"' in fault.cause
    assert after(removed(60, workers=[{"id": "W1"}])).plant.workers[0].removed


REFUSED = [
    (event(5, "workerBack", worker="w1"), "workerBack.worker", 'Did you mean "W1"?'),
    (absent(5, expectedEndTime=5), "workerAbsent.expectedEndTime", "not after the absence begins"),
    (absent(5, startTime=50, expectedEndTime=40), "workerAbsent.expectedEndTime", "not after"),
    (absent(5, startTime=10**8), "workerAbsent.startTime", "100 years"),
    (event(5, "materialCounted", material="tin"), "materialCounted.material", '"tin"'),
    (counted(5, -1), "materialCounted.stock", "negative"),
    (expected(5, "", 50, 1), "receiptExpected.receipt.id", "doesn't name the receipt"),
    (expected(5, "R2", 50, "NaN"), "receiptExpected.receipt.quantity", "nan"),
    (event(5, "receiptCancelled", material="steel", id="R7"), "receiptCancelled.id", '"R7"'),
    (removed(5, materials=[{"id": "steel"}]), "plantChanged", 'names the material "steel"'),
    (removed(5, machines=[{"id": "oven"}]), "plantChanged.removed", 'order "A" has a lot of 2, but a load'),
    (changed(5, workers=[{"id": "W1"}]), "plantChanged", 'needs the skill "weld"'),
    (changed(5, workers=[W1 | {"removed": True}]), "plantChanged.plant.workers[0].removed", "list it under removed"),
    (changed(5, machines=[{"id": "oven"}]), "plantChanged.plant.machines", "taking loads"),
    (changed(5, products=[{"id": "frame", "decimals": 1}]), "plantChanged.plant.products", 'while order "A" is live'),
    (
        changed(5, materials=[STEEL | {"count": {"time": at(1)}}]),
        "plantChanged.plant.materials[0].count",
        "materialCounted",
    ),
    (
        changed(5, materials=[STEEL | {"receipts": [receipt("", 9, 1)]}]),
        "plantChanged.plant.materials[0].receipts[0].id",
        "needs an id",
    ),
    (
        event(5, "operationPinned", order="A", lot=1, step="bake", machine="kiln"),
        "operationPinned.machine",
        "batchCapacity",
    ),
    (order_placed(5, order("B", "frame", after=["Z"])), "orderPlaced.order.after[0]", '"Z"'),
    (order_placed(5, order("A", "frame", 2, after=["A"])), "orderPlaced.order.after", "circle"),
    (order_placed(5, order("B", "recast", 14)), "orderPlaced.order.product", '"B" uses "steel", which is made by "B"'),
]


@pytest.mark.parametrize(("bad", "place", "words"), REFUSED, ids=[place for _, place, _ in REFUSED])
def test_a_bad_event_is_refused_at_its_place(bad, place, words):
    fault, *_ = validate_events(shop(), PLAN, [bad])
    assert fault.place == f"events[0].{place}"
    assert words in fault.cause


def places(*events, plant=None):
    return [fault.place for fault in validate_events(plant or shop(), PLAN, events)]


def test_an_order_may_name_one_that_comes_later_in_its_batch():
    first, second = order("B", "frame", after=["C"]), order("C", "frame")
    assert places(order_placed(5, first), changed(5, workers=[W1]), order_placed(5, second)) == []
    assert places(event(5, "ordersSynced", orders=[first, second])) == []
    assert places(order_placed(5, first), order_placed(6, second)) == ["events[0].orderPlaced.order.after[0]"]


def test_a_new_version_may_not_close_a_circle_but_a_list_may_turn_a_link_round():
    plant, a_after_b = after(order_placed(5, order("B", "frame", after=["A"]))), order("A", "frame", 2, after=["B"])
    assert places(order_placed(6, a_after_b), plant=plant) == ["events[0].orderPlaced.order.after"]
    assert places(order_cancelled(6, "B"), order_placed(7, a_after_b), plant=plant) == []
    assert places(event(6, "ordersSynced", orders=[a_after_b, order("B", "frame")]), plant=plant) == []


def test_an_order_may_not_take_the_stock_that_keeps_another_out_of_a_circle():
    """A and B need all 15 of the steel that there is, and B makes steel."""
    plant, more = after(order_placed(0, order("B", "recast", 13))), order_placed(2, order("C", "frame"))
    (fault,) = validate_events(plant, PLAN, [more])
    assert fault.cause.startswith('with order "C", orders wait for each other in a circle: "B" uses "steel"')
    assert places(expected(1, "R2", 300, 1), more, plant=plant) == []


def test_a_count_that_closes_a_circle_is_a_fact_and_bars_no_other_order():
    plant = after(order_placed(0, order("B", "recast", 13)), counted(1, 0), order_placed(2, order("C", "frame")))
    assert [each.id for each in plant.orders] == ["A", "B", "C"]


def test_a_new_route_may_not_close_a_circle():
    scrap = product("recast", step("melt", "cell", 60), makes="steel")
    plant = after(changed(0, products=[scrap]), order_placed(0, order("B", "recast", 99)))
    back = changed(0, products=[product("recast", step("melt", "cell", 60, uses=USES_STEEL), makes="steel")])
    assert places(back, plant=plant) == ["events[0].plantChanged.plant.products"]
