import pytest

from testkit.shop_floor import (
    at,
    changeover,
    downtime,
    event,
    machine_down,
    minutes,
    operation,
    order,
    problem,
    product,
    report,
    schedule,
    step,
    stint,
)
from testkit.verdicts import broken_rules

WELDERS = [{"id": name, "skills": ["welder"]} for name in ("W1", "W2")]
ILL = [event(10, "workerAbsent", worker="W1", expectedEndTime=at(50))]


def welding(orders="A", policy=None, weld=None, **fields):
    """And an order P for a part that needs nobody."""
    products = [
        product("frame", step("weld", "bay", 30, crew=["welder"], **(weld or {}))),
        product("pin", step("turn", "lathe", 30)),
    ]
    orders = [*(order(name, "frame") for name in orders), order("P", "pin")]
    return problem(products, orders, workers=WELDERS, policy={"frozenHorizon": minutes(120)} | (policy or {}), **fields)


def weld(*crew, name="A", **fields):
    stints = [stint(worker, "welder", start, end) for worker, start, end in crew]
    return operation(name, "weld", "bay", crew[0][1], crew[-1][2], crew=stints, **fields)


TURN = operation("P", "turn", "lathe", 40, 70)
BEFORE = schedule(weld(("W1", 0, 30)), TURN)


@pytest.mark.parametrize(
    ("work", "rules"),
    [
        (weld(("W1", 0, 10), ("W2", 10, 30)), set()),
        (weld(("W1", 0, 10), ("W1", 50, 70)), set()),
        (weld(("W1", 0, 30)), {"presence"}),
        (weld(("W1", 0, 10), ("W1", 50, 60)), {"processing time"}),
    ],
)
def test_a_running_job_changes_hands_or_waits_when_its_welder_falls_ill(work, rules):
    assert broken_rules(welding(), work, TURN, before=BEFORE, events=ILL) == rules


def test_even_uninterruptible_work_waits_once_it_has_lost_its_people():
    plant = welding(weld={"uninterruptible": True})
    assert broken_rules(plant, weld(("W1", 0, 10), ("W1", 50, 70)), TURN, before=BEFORE, events=ILL) == set()


def test_a_worker_who_is_back_early_can_go_on_at_once():
    plant = welding()
    plant.plant.workers[0].absences.add().end_time.FromJsonString(at(50))
    before, back = schedule(weld(("W1", 50, 80)), TURN, now=5), [event(20, "workerBack", worker="W1")]
    plant.policy.ClearField("frozen_horizon")
    assert broken_rules(plant, weld(("W1", 20, 50)), TURN, before=before, events=back) == set()
    assert broken_rules(plant, weld(("W1", 20, 50)), TURN, before=before) == {"presence"}


def test_an_absence_may_delay_frozen_work_that_needs_people_and_no_other():
    past = {"before": schedule(weld(("W1", 20, 50)), TURN), "events": ILL}
    later = weld(("W1", 50, 80), promisedStartTime=at(20))
    assert broken_rules(welding(), later, TURN, **past) == set()
    turned_later = operation("P", "turn", "lathe", 45, 75, promisedStartTime=at(40))
    assert broken_rules(welding(), later, turned_later, **past) == {"needless delay"}


def test_frozen_work_keeps_its_start_but_not_its_people_when_nothing_happens():
    past = {"before": schedule(weld(("W1", 20, 50)), TURN), "events": [event(10, "tick")]}
    assert broken_rules(welding(), weld(("W2", 20, 50)), TURN, **past) == set()
    assert broken_rules(welding(), weld(("W1", 25, 55), promisedStartTime=at(20)), TURN, **past) == {"needless delay"}


def test_reported_work_needs_people_only_from_now_on():
    plant, running = welding(policy={"reportsProgress": True}), {"progress": {}}
    past = {"before": BEFORE, "events": [report(10, "Started", "A", "weld", startTime=at(5))]}
    staffed = operation("A", "weld", "bay", 5, 35, crew=[stint("W2", "welder", 10, 35)], **running)
    assert broken_rules(plant, staffed, TURN, **past) == set()
    assert broken_rules(plant, operation("A", "weld", "bay", 5, 35, **running), TURN, **past) == {"crew"}


def test_a_begun_changeover_takes_what_was_left_when_its_setter_is_back():
    table = {"id": "t", "initialDuration": minutes(20)}
    plant = welding(machines={"bay": {"setupCrew": ["W1"], "changeoverTable": "t"}}, changeoverTables=[table])

    def set_up(*times):
        return changeover("frame", "bay", 0, times[-1][1], crew=[stint("W1", "W1", *each) for each in times])

    past = {"before": schedule(set_up((0, 20)), weld(("W2", 20, 50)), TURN), "events": ILL}
    later = weld(("W2", 60, 90), promisedStartTime=at(20))
    assert broken_rules(plant, set_up((0, 10), (50, 60)), later, TURN, **past) == set()
    assert broken_rules(plant, set_up((0, 10), (50, 55)), later, TURN, **past) == {"started work"}


def cutting(**sheet):
    route = step("cut", "laser", 10, uses=[{"material": "sheet", "perUnit": 1}])
    materials = [{"id": "sheet", "leadTime": minutes(500)} | sheet]
    orders = [order(name, "panel") for name in "AB"]
    return problem([product("panel", route)], orders, materials=materials, policy={"frozenHorizon": minutes(120)})


def cut(name, start, **fields):
    return operation(name, "cut", "laser", start, start + 10, **fields)


def test_a_late_delivery_delays_the_frozen_work_that_needs_it():
    plant = cutting(stock=1, receipts=[{"id": "PO-1", "time": at(30), "quantity": 1}])
    late = event(5, "receiptExpected", material="sheet", receipt={"id": "PO-1", "time": at(90), "quantity": 1})
    past = {"before": schedule(cut("A", 0), cut("B", 30)), "events": [late]}
    assert broken_rules(plant, cut("A", 0), cut("B", 90, promisedStartTime=at(30)), **past) == set()
    assert broken_rules(plant, cut("A", 0), cut("B", 30), **past) == {"material"}


@pytest.mark.parametrize(
    "news",
    [event(5, "receiptCancelled", material="sheet", id="PO-1"), event(40, "materialCounted", material="sheet")],
)
def test_a_cancelled_delivery_or_an_empty_shelf_leaves_a_shortage(news):
    plant = cutting(stock=1, receipts=[{"id": "PO-1", "time": at(30), "quantity": 1}])
    before = schedule(cut("A", 0), cut("B", 600))
    assert broken_rules(plant, *before.operations, before=before, events=[news]) == {"shortage"}


def test_an_order_that_has_begun_goes_on_when_the_one_before_it_starts_over():
    route = step("cut", "laser-1 laser-2", 30)
    orders = [order("A", "panel"), order("B", "panel", after=["A"])]
    plant = problem([product("panel", route)], orders, policy={"restartOnBreakdown": True})
    running = operation("B", "cut", "laser-2", 5, 35)
    before = schedule(operation("A", "cut", "laser-1", 0, 30), running, now=6)
    again = operation("A", "cut", "laser-1", 20, 50, promisedStartTime=at(0))
    assert broken_rules(plant, again, running, before=before, events=[machine_down(10, "laser-1", 20)]) == set()


def test_nothing_joins_a_load_that_was_reported_started():
    orders, oven = [order(name, "pot") for name in "AB"], {"oven": {"batchCapacity": 2}}
    plant = problem([product("pot", step("bake", "oven", 60))], orders, machines=oven, policy={"reportsProgress": True})
    first, second = (operation(name, "bake", "oven", 0, 60) for name in "AB")
    past = {"before": schedule(first, second), "events": [report(0, "Started", "A", "bake")]}
    started = operation("A", "bake", "oven", 0, 60, progress={})
    after_it = operation("B", "bake", "oven", 60, 120)
    assert broken_rules(plant, started, after_it, **past) == set()
    assert broken_rules(plant, started, second, **past) == {"load"}


def test_frozen_work_that_a_breakdown_pushes_into_an_outage_may_wait_for_the_tool():
    gauge = {"id": "gauge", "outages": [{"copy": 1} | downtime(25, 90)]}
    route = step("cut", "laser", 10, tools=["gauge"])
    plant = problem([product("panel", route)], [order("A", "panel")], tools=[gauge], policy={"frozenHorizon": "3600s"})
    past = {"before": schedule(cut("A", 20, tools={"gauge": 1})), "events": [machine_down(5, "laser", 30)]}
    assert broken_rules(plant, cut("A", 90, tools={"gauge": 1}, promisedStartTime=at(20)), **past) == set()
    assert broken_rules(plant, cut("A", 30, tools={"gauge": 1}, promisedStartTime=at(20)), **past) == {"tools"}


def test_a_cancelled_order_that_is_placed_again_may_delay_its_frozen_follower():
    orders = [order("A", "panel", cancelled=True), order("B", "panel", after=["A"])]
    plant = problem([product("panel", step("cut", "laser", 10))], orders, policy={"frozenHorizon": minutes(60)})
    past = {"before": schedule(cut("B", 10)), "events": [event(5, "orderPlaced", order=order("A", "panel"))]}
    assert broken_rules(plant, cut("A", 5), cut("B", 15, promisedStartTime=at(10)), **past) == set()
    assert broken_rules(plant, cut("B", 10), cut("A", 20), **past) == {"order after order"}
