import pytest

import taktline
from testkit.planning import minute, places, repaired
from testkit.presses import presses, pressing
from testkit.shop_floor import (
    at,
    changeover,
    daily,
    machine_down,
    minutes,
    mount,
    operation,
    order,
    order_cancelled,
    order_placed,
    problem,
    product,
    schedule,
    step,
    unmount,
)

BRIEFLY = taktline.Search(iterations=300, workers=1)


def test_a_cancelled_stop_puts_off_work_that_may_not_wait():
    """Without the other order's 10 min stop, moulding is that much shorter, and starts later to meet the trim."""
    plant = problem(
        [
            product("tank", step("mould", "wheel", 60), step("trim", "bench", 10, maxWait="0s")),
            product("lid", step("mould", "wheel", 20)),
        ],
        [order("A", "tank"), order("B", "lid")],
        machines={"wheel": {"channels": 2, "carousel": True, "changeoverTable": "t", "initialFamily": "tank"}},
        changeoverTables=[{"id": "t", "defaultDuration": minutes(10)}],
        policy={"frozenHorizon": minutes(600)},
    )
    plan = schedule(
        operation("A", "mould", "wheel", 10, 80),
        changeover("lid", "wheel", 20, 30, channel=2),
        operation("B", "mould", "wheel", 30, 50, channel=2),
        operation("A", "trim", "bench", 80, 90),
    )
    after = repaired(plant, plan, order_cancelled(5, "B"))
    assert [(minute(op.start_time), minute(op.end_time)) for op in after.schedule.operations] == [(20, 80), (80, 90)]


def test_a_feeder_makes_room_without_upsetting_frozen_work():
    """The new order's feeder needs the robot, so later work goes to the bench, and the promise at minute 10 holds."""
    plant = problem(
        [
            product("promised", step("make", "saw", 10)),
            product("long", step("make", "saw", 100)),
            product("old", step("make", "robot bench", 10, feeder="reel")),
            product("new", step("make", "robot", 10, feeder="tray")),
        ],
        [order("A", "promised", releaseTime=at(10)), order("B", "long"), order("C", "old")],
        workCenters=[{"id": "robot", "feederSpace": 1}],
        feeders=[{"id": "reel", "space": 1}, {"id": "tray", "space": 1}],
        policy={"frozenHorizon": minutes(15)},
    )
    plan = schedule(
        operation("A", "make", "saw", 10, 20),
        operation("B", "make", "saw", 20, 120),
        operation("C", "make", "robot", 60, 70),
    )
    after = places(repaired(plant, plan, order_placed(0, order("D", "new"))).schedule)
    assert (after["A"], after["C"][0], after["D"][0]) == (("saw", 10, 20), "bench", "robot")


def test_a_repair_may_take_years_but_not_decades():
    """Work resumes in the shifts after a repair of nine years. One of eleven is refused, with the limit."""
    plant, year = presses("A"), 365 * 24 * 60
    plant.plant.calendars.add(id="always").shifts.add(**daily("always", "00:00-24:00")["shifts"][0])
    plant.plant.machines[0].calendar = "always"

    after = repaired(plant, pressing("A"), machine_down(20, "press-1", 9 * year))
    assert places(after.schedule) == {"A": ("press-1", 0, 9 * year + 40)}
    with pytest.raises(taktline.InputError, match="more than 10 years"):
        taktline.reschedule(plant, pressing("A"), [machine_down(20, "press-1", 11 * year)])


@pytest.mark.parametrize(
    "setups", [[unmount("die", "press", 0, 5)], [mount("die", "press", 0, 5), mount("die", "press", 5, 10)]]
)
def test_a_schedule_that_loses_track_of_a_die_is_refused(setups):
    """A die can't be taken off a press that it isn't on, or mounted twice."""
    plant = problem(
        [product("pan", step("draw", "press", 60, tools=["die"]))],
        [order("A", "pan")],
        tools=[{"id": "die", "mountDuration": minutes(5), "unmountDuration": minutes(5)}],
    )
    plan = schedule(*setups, operation("A", "draw", "press", 10, 70, tools={"die": 1}))
    with pytest.raises(taktline.InputError, match='copy 1 of "die" is not where'):
        taktline.reschedule(plant, plan, [machine_down(20, "press", 30)])


def test_an_order_that_a_fresh_plan_lacks_counts_as_cancelled():
    """Reoptimising before any event closes the gap that the missing order leaves."""
    after = taktline.reoptimise(presses("A", "B"), pressing(".B"), BRIEFLY)
    assert places(after.schedule) == {"B": ("press-1", 0, 60)}
