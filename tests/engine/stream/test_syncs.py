"""An `ordersSynced` says which orders are open."""

import pytest

import taktline
from testkit.live_plant import LivePlant, workshop
from testkit.noisy_floor import places
from testkit.shop_floor import at, event, order, order_cancelled, order_placed, report


def bars(names, quantity=10):
    return [order(name, "bar", quantity) for name in names]


def synced(minute, orders, **fields):
    return event(minute, "ordersSynced", orders=orders, **fields)


def open_orders(plant):
    return "".join(each.id for each in plant.problem.orders if not each.cancelled)


def test_it_places_amends_and_cancels():
    plant = LivePlant(workshop(*bars("ABC")))
    before, batch = (plant.problem, plant.schedule), [synced(0, bars("AD") + bars("B", 20))]
    plant.take(*batch)
    assert (open_orders(plant), plant.lots("B", "cut"), plant.steps("C")) == ("ABD", {1: 20}, [])
    assert plant.notices == ['order "C" is cancelled, as the list lacks it']
    assert taktline.check(before[0], plant.schedule, before[1], batch).valid


def test_it_keeps_holds_pins_and_rushes_and_leaves_finished_orders_alone():
    plant = LivePlant(workshop(*bars("ABCD"))).take(
        report(20, "Finished", "A", "drill"),
        report(40, "Finished", "B", "drill"),
        event(40, "orderHeld", order="C"),
        event(40, "operationPinned", order="D", lot=1, step="drill", startTime=at(300)),
        order_placed(41, order("E", "bar", 10), rush=True),
    )
    problem, before = plant.problem, places(plant.schedule)
    assert places(plant.take(synced(41, bars("BCDE"))).schedule) == before
    assert (plant.problem, plant.notices) == (problem, [])


def test_a_finished_order_that_stays_in_the_export_is_never_made_again():
    plant = LivePlant(workshop(*bars("A")), keep=86_400).take(report(20, "Finished", "A", "drill"))
    for night in range(1, 6):
        assert plant.take(synced(1440 * night, bars("A"))).operation("A", "cut").progress.finished


def test_its_progress_may_be_of_an_order_that_it_places():
    progress = [{"order": "B", "step": "cut", "finished": True}, {"order": "B", "step": "drill", "goodQuantity": 4}]
    plant = LivePlant(workshop(*bars("A"))).take(synced(100, bars("AB"), progress=progress))
    assert plant.place("B", "drill")[2] == 106


def test_the_same_list_does_not_finish_another_lot_each_night():
    plant = LivePlant(workshop(*bars("A", 30), lots={"lotSize": 10}))
    for minute in (100, 200):
        plant.take(synced(minute, bars("A", 30), progress=[{"order": "A", "step": "cut", "finished": True}]))
    assert [op.lot for op in plant.schedule.operations if op.progress.finished] == [1]


@pytest.mark.parametrize(
    ("live", "listed", "is_refused"), [(21, 10, True), (22, 11, False), (10, 0, False), (11, 0, True)]
)
def test_a_failed_export_is_refused_unless_it_is_forced(live, listed, is_refused):
    names = [chr(ord("A") + i) for i in range(live)]
    plant = LivePlant(workshop(*bars(names)))
    if is_refused:
        with pytest.raises(taktline.InputError, match=f"would cancel {live - listed} of {live} open orders"):
            plant.take(synced(0, bars(names[:listed])))
    assert len(open_orders(plant.take(synced(0, bars(names[:listed]), force=is_refused)))) == listed


def test_what_was_heard_since_the_export_was_made_stands():
    plant = LivePlant(workshop(*bars("ABC")))
    plant.take(
        order_placed(11, order("A", "bar", 50)), order_cancelled(12, "B"), order_placed(13, order("N", "bar", 5))
    )
    assert (open_orders(plant.take(synced(10, bars("AB")))), plant.lots("A", "cut")) == ("AN", {1: 50})
    assert open_orders(plant.take(order_placed(9, order("C", "bar", 10)))) == "AN"
    assert open_orders(plant.take(synced(5, bars("XYZ")))) == "AN"


@pytest.mark.parametrize(
    ("fields", "where"),
    [
        ({"orders": bars("AA")}, "orders[1].id"),
        ({"orders": [order("B", "rod")]}, "orders[0].product"),
        ({"orders": bars("A"), "progress": [{"order": "A", "step": "mill"}]}, "progress[0].step"),
        ({"orders": bars("AB"), "progress": [{"order": "B", "step": "cut", "lot": 2}]}, "progress[0].lot"),
    ],
)
def test_a_bad_entry_is_refused_at_its_field(fields, where):
    with pytest.raises(taktline.InputError) as caught:
        LivePlant(workshop(*bars("A"))).take(event(0, "ordersSynced", **fields))
    assert [fault.place for fault in caught.value.faults] == [f"events[0].ordersSynced.{where}"]


def test_a_held_order_that_one_export_lacks_comes_back_on_hold():
    plant = LivePlant(workshop(*bars("AB"))).take(event(0, "orderHeld", order="B"), synced(1, bars("A")))
    assert (plant.take(synced(2, bars("AB"))).order("B").held, plant.steps("B")) == (True, [])
