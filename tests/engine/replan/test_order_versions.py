"""A new version of an order changes only what differs."""

import pytest

import taktline
from taktline.stream import Watermarks, restored
from testkit.live_plant import CUT, DRILL, LivePlant, by_the_minute, workshop
from testkit.noisy_floor import places
from testkit.planning import brief
from testkit.shop_floor import at, event, machine_down, order, order_cancelled, order_placed, product, report

DEBURR = by_the_minute("deburr", "drill-1")


def in_lots(quantity=30, **lots):
    return LivePlant(workshop(order("A", "bar", quantity), lots=lots or {"lotSize": 10}))


def first_lot(plant):
    return next(op.lot for op in plant.schedule.operations)


@pytest.mark.parametrize("fields", [{}, {"labels": {"customer": "=North"}}, {"dueTime": at(9000)}, {"weight": 3}])
def test_lots_keep_their_places_promises_and_pins(fields):
    plant = LivePlant(workshop(order("A", "bar", 30), lots={"lotSize": 10}, policy={"frozenHorizon": "900s"}))
    plant.take(event(0, "operationPinned", order="A", lot=2, step="drill", startTime=at(200)))
    before = list(plant.schedule.operations)
    assert list(plant.take(order_placed(0, order("A", "bar", 30, **fields))).schedule.operations) == before
    assert dict(plant.order("A").labels) == fields.get("labels", {})


def test_work_moves_for_a_later_release_and_comes_back_for_an_earlier_one():
    plant = LivePlant(workshop())
    assert plant.take(order_placed(0, order("A", "bar", 100, releaseTime=at(50)))).place("A", "cut")[1] == 50
    assert plant.take(order_placed(0, order("A", "bar", 100))).place("A", "cut")[1] == 0


def test_an_order_that_becomes_urgent_goes_first():
    plant = LivePlant(workshop(*(order(name, "bar", 100) for name in "ABCD")))
    last = plant.schedule.operations[-1].order
    assert plant.take(order_placed(0, order(last, "bar", 100, dueTime=at(200)))).place(last, "drill")[2] == 200


@pytest.mark.parametrize(("quantity", "sizes"), [(25, [5, 10, 10]), (10, [10]), (6, [6]), (35, [5, 10, 10, 10])])
def test_lots_that_have_not_started_change_first(quantity, sizes):
    plant = in_lots()
    started = first_lot(plant)
    plant.take(report(0, "Started", "A", "cut", lot=started), order_placed(1, order("A", "bar", quantity)))
    assert sorted(plant.lots("A", "drill").values()) == sizes
    assert plant.place("A", "cut", started) == ("saw-1", 0, min(quantity, 10))


@pytest.mark.parametrize(
    ("lots", "sizes"),
    [({"aboveQuantity": 1}, [45]), ({"lotCount": 3}, [15, 15, 15]), ({"lotSize": 20}, [5, 20, 20])],
)
def test_lots_grow_as_their_policy_allows(lots, sizes):
    assert sorted(in_lots(**lots).take(order_placed(0, order("A", "bar", 45))).lots("A", "cut").values()) == sizes


def test_a_lot_shrinks_no_further_than_what_is_made():
    plant = LivePlant(workshop()).take(
        report(0, "Started", "A", "cut"),
        report(50, "Progressed", "A", "cut", goodQuantity=50),
        order_placed(50, order("A", "bar", 30)),
    )
    assert (plant.lots("A", "cut"), plant.lots("A", "drill")) == ({1: 50}, {1: 30})
    assert plant.operation("A", "cut").progress.scrap_quantity == 0


def test_units_that_are_cut_already_are_not_cut_again_when_the_order_grows_back():
    plant = LivePlant(workshop()).take(report(100, "Finished", "A", "cut"), order_placed(101, order("A", "bar", 30)))
    plant.take(order_placed(102, order("A", "bar", 110)))
    assert (plant.lots("A", "cut"), plant.lots("A", "drill")) == ({1: 100, 2: 10}, {1: 100, 2: 10})


def test_running_work_shrinks_in_a_plant_that_reports_nothing():
    plant = LivePlant(workshop(policy={"reportsProgress": False})).take(order_placed(20, order("A", "bar", 30)))
    assert (plant.place("A", "cut"), plant.lots("A", "drill")) == (("saw-1", 0, 30), {1: 30})
    assert plant.take(event(40, "tick")).operation("A", "cut").progress.finished
    assert taktline.solve(plant.problem, brief()).operations[0].quantity == 30


def test_an_order_runs_its_own_steps_with_its_products_lots_and_family():
    tables = [{"id": "blades", "initialDuration": "60s"}]
    plant = workshop(
        order("A", "bar", 20, steps=[CUT]),
        lots={"lotSize": 10},
        machines={"saw-1": {"changeoverTable": "blades"}},
        changeoverTables=tables,
    )
    del plant.plant.products[0].steps[:]
    plan = taktline.solve(plant, brief())
    assert sorted((op.lot, op.step) for op in plan.operations) == [(1, "cut"), (2, "cut")]
    assert [setup.family for setup in plan.setups] == ["bar"]


def test_a_fault_in_an_orders_own_steps_names_the_order():
    (fault,) = taktline.validate(workshop(order("A", "bar", 1, steps=[by_the_minute("cut", "laser")])))
    assert (fault.place, 'step "cut" of order "A"' in fault.cause) == ("orders[0].steps[0].options[0].machine", True)


def rerouted(minute, *steps, by_product):
    if by_product:
        return event(minute, "plantChanged", plant={"products": [product("bar", *steps)]})
    return order_placed(minute, order("A", "bar", 100, steps=list(steps)))


@pytest.mark.parametrize("by_product", [False, True])
def test_started_steps_stay_and_the_rest_follow_the_new_route(by_product):
    plant = LivePlant(workshop()).take(report(0, "Started", "A", "cut"))
    plant.take(rerouted(10, DRILL, DEBURR, by_product=by_product))
    assert [plant.place("A", step)[1:] for step in ("cut", "drill", "deburr")] == [(0, 100), (100, 200), (200, 300)]
    assert [step.id for step in plant.order("A").former_steps] == ["cut"]
    assert plant.take(report(90, "Finished", "A", "cut", goodQuantity=90)).lots("A", "deburr") == {1: 90, 2: 10}
    assert plant.steps("A", lot=2) == ["drill", "deburr"]


def test_a_breakdown_under_a_step_that_the_route_has_lost_delays_the_rest_of_its_lot():
    plant = LivePlant(workshop(policy={"reportsProgress": False, "frozenHorizon": "86400s"}))
    plant.take(rerouted(10, DRILL, by_product=True)).take(machine_down(20, "saw-1", until=50))
    assert [plant.place("A", step)[1:] for step in ("cut", "drill")] == [(0, 130), (130, 230)]


@pytest.mark.parametrize("by_product", [False, True])
def test_a_step_with_the_same_id_keeps_its_place_and_pin(by_product):
    plant = LivePlant(workshop()).take(event(0, "operationPinned", order="A", lot=1, step="drill", startTime=at(400)))
    plant.take(rerouted(0, CUT, DEBURR, DRILL, by_product=by_product))
    assert (plant.steps("A"), plant.place("A", "drill")[1]) == (["cut", "deburr", "drill"], 400)
    assert plant.operation("A", "drill").pinned_start


def finished():
    return LivePlant(workshop(order("A", "bar", 100, dueTime=at(500)))).take(report(200, "Finished", "A", "drill"))


def test_a_finished_order_takes_rework_from_its_own_route_and_not_from_its_products():
    assert finished().take(rerouted(210, CUT, DRILL, DEBURR, by_product=True)).steps("A") == ["cut", "drill"]
    rework = order_placed(210, order("A", "bar", 100, dueTime=at(500), steps=[CUT, DRILL, DEBURR]))
    assert finished().take(rework).place("A", "deburr") == ("drill-1", 210, 310)


def test_a_finished_order_is_not_reopened_by_a_resend_after_its_products_route_changed():
    plant = finished().take(rerouted(210, CUT, DRILL, DEBURR, by_product=True))
    assert plant.take(order_placed(220, order("A", "bar", 100, dueTime=at(500)))).steps("A") == ["cut", "drill"]


@pytest.mark.parametrize(
    ("fields", "is_made_again"),
    [
        ({"dueTime": at(500)}, False),
        ({"dueTime": at(600)}, True),
        ({}, True),
        ({"dueTime": at(500), "quantity": 99}, True),
    ],
)
def test_a_finished_order_that_is_placed_again(fields, is_made_again):
    plant = finished().take(order_placed(300, order("A", "bar", 100) | fields))
    assert plant.operation("A", "cut").progress.finished != is_made_again


def test_an_order_is_cancelled_when_it_says_so():
    plant = LivePlant(workshop()).take(order_placed(0, order("A", "bar", 100, cancelled=True)))
    assert not plant.schedule.operations
    assert not taktline.solve(workshop(order("A", "bar", 100, cancelled=True)), brief()).operations
    assert "is not put on hold" in plant.take(event(1, "orderHeld", order="A")).notices[0]
    assert plant.take(order_placed(2, order("A", "bar", 100))).steps("A") == ["cut", "drill"]


def test_an_order_with_no_weight_and_no_due_time_is_an_ordinary_one():
    plant = LivePlant(workshop(order("A", "bar", 100, weight=0))).take(
        report(200, "Finished", "A", "drill", goodQuantity=90)
    )
    assert plant.take(event(201, "tick")).lots("A", "cut") == {1: 100, 2: 10}


def test_an_earlier_releases_cancellation_is_still_one():
    """Those had no mark but a weight of 0 and no due time."""
    plant = LivePlant(workshop()).take(report(0, "Started", "A", "cut"), order_cancelled(1, "A"))
    plant.order("A").ClearField("cancelled")
    scrap = report(100, "Finished", "A", "cut", goodQuantity=90)
    after = taktline.reschedule(plant.problem, plant.schedule, [scrap])
    assert list(places(after.schedule)) == [("A", 1, "cut")]
    assert taktline.check(plant.problem, after.schedule, plant.schedule, [scrap]).valid
    assert restored(plant.problem, plant.schedule, Watermarks()).problem.orders[0].cancelled


def test_a_store_knows_of_a_cancellation_that_came_after_the_last_start():
    plant = LivePlant(workshop()).take(report(100, "Started", "A", "drill"), order_cancelled(101, "A"))
    plant.order("A").ClearField("cancelled")
    assert plant.take(report(200, "Finished", "A", "drill", goodQuantity=90)).lots("A", "cut") == {1: 100}


def test_a_running_step_grows_back_with_its_order_from_what_is_cut():
    plant = LivePlant(workshop()).take(report(100, "Started", "A", "drill"), order_placed(110, order("A", "bar", 50)))
    assert plant.take(order_placed(120, order("A", "bar", 100))).place("A", "drill") == ("drill-1", 100, 200)
    assert plant.lots("A", "cut") == {1: 100}


def test_a_lot_that_was_dropped_can_still_be_reported():
    plant = in_lots(20).take(order_placed(0, order("A", "bar", 10)))
    assert plant.take(report(1, "Started", "A", "cut", lot=2)).lots("A", "drill") == {2: 10}


def test_a_lower_quantity_leaves_no_lot_below_the_least_size():
    plant = in_lots(100, minLotSize=30)
    assert len(plant.lots("A", "cut")) == 3
    sizes = plant.take(order_placed(0, order("A", "bar", 70))).lots("A", "cut").values()
    assert (sum(sizes), min(sizes) >= 30) == (70, True)


def test_a_step_that_is_put_before_running_work_leaves_that_as_it_is():
    plant = LivePlant(workshop()).take(report(0, "Started", "A", "cut"))
    plant.take(rerouted(50, DEBURR, CUT, DRILL, by_product=False))
    assert (plant.place("A", "cut"), plant.place("A", "drill")[1] >= plant.place("A", "deburr")[2]) == (
        ("saw-1", 0, 100),
        True,
    )
