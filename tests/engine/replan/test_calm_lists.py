"""Calm repairs and searches in plants that only the timetabler can time: with people, material or carousels."""

import random

import pytest

import taktline
from loadtests.solver import calm, supplier
from taktline.replan.repair import repair
from taktline.replan.rounds import right_shifted
from taktline.replan.state import State
from testkit.disturbance import disturbed
from testkit.example_plants import plant
from testkit.planning import brief, place, places, repaired
from testkit.shop_floor import (
    at,
    changeover,
    event,
    machine_down,
    minutes,
    operation,
    order,
    order_placed,
    problem,
    product,
    schedule,
    step,
    stint,
)


def welding(*orders, bays="bay-1", **fields):
    """Each order is an hour's work, and each bay has a welder."""
    people = [{"id": f"W{number}", "skills": ["weld"]} for number, _ in enumerate(bays.split(), 1)]
    listed = [order(name, "frame") if isinstance(name, str) else name for name in orders]
    frame = product("frame", step("weld", bays, 60, crew=["weld"]))
    return problem([frame], listed, workers=people, **({"objective": {"tardiness": 1}} | fields))


def welded(*queues, now=None):
    """Each bay's orders hour by hour, and "." for an idle hour."""
    work = [
        operation(name, "weld", f"bay-{n}", m, m + 60, crew=[stint(f"W{n}", "weld", m, m + 60)])
        for n, queue in enumerate(queues, 1)
        for m, name in zip(range(0, 6000, 60), queue, strict=False)
        if name != "."
    ]
    return schedule(*work, now=now)


def test_the_queue_closes_up_behind_a_rush_order():
    after = repaired(welding(*"ABCD"), welded("ABCD"), order_placed(10, order("N", "frame"), rush=True))
    assert places(after.schedule) == places(welded("ANBCD"))


def test_only_the_order_that_would_be_late_leaves_a_bay_that_is_down():
    """A ends at minute 180 and B at 240, so C would end at 300."""
    shop = welding("A", "B", order("C", "frame", dueTime=at(180)), "D", bays="bay-1 bay-2")
    before = welded("ABC", "D")
    after = repaired(shop, before, machine_down(30, "bay-1", 150)).schedule
    assert (place(after, "B"), place(after, "C")[0], disturbed(before, after)) == (("bay-1", 180, 240), "bay-2", 1)


@pytest.mark.parametrize("price", [1, 10**6])
def test_a_late_order_takes_idle_time_at_any_price_though_the_objective_is_blind_to_it(price):
    """B would end at minute 150, and Z sets the makespan."""
    orders = "A", order("B", "frame", dueTime=at(120)), order("Z", "frame", releaseTime=at(300))
    shop = welding(*orders, bays="bay-1 bay-2", objective={"makespan": 1}, policy={"calm": price})
    after = repaired(shop, welded("AB...Z"), machine_down(10, "bay-1", 40)).schedule
    assert (place(after, "B"), place(after, "Z")) == (("bay-2", 10, 70), ("bay-1", 300, 360))


def test_an_event_that_changes_nothing_saves_no_late_order():
    shop = welding("A", order("B", "frame", dueTime=at(120)))
    assert places(repaired(shop, welded("A.B"), event(10, "tick")).schedule) == places(welded("A.B"))


def test_work_is_not_put_off_to_its_planned_start_if_that_has_it_late():
    """The makespan is Z's either way. C needn't come forward, and doesn't."""
    orders = "A", order("B", "frame", dueTime=at(120)), "C", order("Z", "frame", releaseTime=at(300))
    after = taktline.reoptimise(welding(*orders, objective={"makespan": 1}), welded("A.BC.Z", now=10), brief())
    assert places(after.schedule) == places(welded("AB.C.Z"))


def test_list_annealing_by_itself_disturbs_only_what_gains(monkeypatch):
    """H is on time only if it comes next. Any order of the others is as good."""
    monkeypatch.setattr(repair, "finish", lambda *_, **__: None)
    shop = welding(*"ABCDEFG", order("H", "frame", dueTime=at(120)), *"IJKLMNOP", bays="bay-1 bay-2")
    before = welded("ABCDEFGH", "IJKLMNOP", now=10)
    after = taktline.reoptimise(shop, before, brief(3000)).schedule
    assert (after.metrics.tardiness, disturbed(before, after)) == (0, 1)


def test_a_pin_passes_the_work_that_would_leave_no_time_for_its_changeover():
    """B would end at minute 120, and the half hour's change to white would then have W start at 150."""
    products = [product(colour, step("paint", "booth", 60, family=colour)) for colour in ("black", "white")]
    table = {"id": "colours", "defaultDuration": minutes(30)}
    orders = [order("A", "black"), order("B", "black"), order("W", "white")]
    shop = problem(products, orders, machines={"booth": {"changeoverTable": "colours"}}, changeoverTables=[table])
    work = [operation(name, "paint", "booth", m, m + 60) for name, m in (("A", 0), ("B", 60), ("W", 150))]
    pin = event(5, "operationPinned", order="W", lot=1, step="paint", startTime=at(130))
    after = repaired(shop, schedule(*work, changeover("white", "booth", 120, 150)), pin).schedule
    assert places(after) == {"A": ("booth", 0, 60), "W": ("booth", 130, 190), "B": ("booth", 220, 280)}


def test_the_step_before_a_pinned_one_comes_forward_as_far_as_it_must():
    """It passes C on the saw, and not B."""
    products = [
        product("bar", step("cut", "saw", 60)),
        product("pin", step("cut", "saw", 60), step("turn", "lathe", 60)),
    ]
    shop = problem(products, [*(order(name, "bar") for name in "ABC"), order("P", "pin")])
    cuts = [operation(name, "cut", "saw", 60 * hour, 60 * hour + 60) for hour, name in enumerate("ABCP")]
    pin = event(5, "operationPinned", order="P", lot=1, step="turn", startTime=at(200))
    after = repaired(shop, schedule(*cuts, operation("P", "turn", "lathe", 240, 300)), pin).schedule
    assert [place(after, name, "cut")[1] for name in "ABPC"] == [0, 60, 120, 180]


@pytest.mark.parametrize("name", ["supplier", "refrigerators"])
def test_a_small_rush_order_disturbs_at_most_a_tenth_of_a_plant(name):
    shop = plant(name)
    before = taktline.solve(shop, brief(1000))
    for draw in range(3):
        rush = dict(calm.mishaps(shop, before, random.Random(draw)))["Rush order"]
        assert disturbed(before, repaired(shop, before, rush).schedule) <= len(before.operations) / 10


def test_a_late_delivery_of_the_main_material_leaves_most_of_the_work_in_its_turn():
    """Waiting it out would cost more than twice as much."""
    shop = plant("supplier")
    before = taktline.solve(shop, brief(1000))
    late = dict(supplier.mishaps(shop, before))["Wednesday's sheet comes on Friday"]
    after, waited = (
        repaired(shop, before, late).schedule,
        right_shifted(State.of(shop, before), {0: late}, late.time.seconds),
    )
    waited.check()
    assert disturbed(before, after) < len(before.operations) / 3
    assert after.metrics.objective < waited.after.schedule.metrics.objective / 2
