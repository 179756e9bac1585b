import pytest

import taktline
from testkit.planning import brief, find, in_turn, place, places, repaired
from testkit.presses import presses, pressing
from testkit.shop_floor import (
    at,
    daily,
    downtime,
    event,
    machine_down,
    operation,
    order,
    order_placed,
    product,
    schedule,
    step,
)

TWO = "press-1 press-2"


def pin(minute, name, **fields):
    return event(minute, "operationPinned", order=name, lot=1, step="press", **fields)


def test_a_slow_machine_stretches_what_is_left_until_it_is_back_at_full_pace():
    slow, full = (event(m, "machineSlowed", machine="press-1", pacePercent=p) for m, p in ((30, 50), (50, 100)))
    plant, plan = presses("A", "B"), pressing("AB")
    assert places(in_turn(plant, plan, slow).schedule) == {"A": ("press-1", 0, 90), "B": ("press-1", 90, 210)}
    assert places(in_turn(plant, plan, slow, full).schedule) == {"A": ("press-1", 0, 70), "B": ("press-1", 70, 130)}


def test_maintenance_is_planned_moved_and_called_off():
    first, moved = (
        event(m, "maintenancePlanned", machine="press-1", id="oil", **downtime(60, end))
        for m, end in ((5, 120), (6, 90))
    )
    off = event(7, "maintenanceCancelled", machine="press-1", id="oil")
    for events, start in (([first], 120), ([first, moved], 90), ([first, moved, off], 60)):
        assert place(in_turn(presses("A", "B"), pressing("AB"), *events).schedule, "B")[1] == start


@pytest.mark.parametrize(("copies", "expected"), [(1, (200, 1)), (2, (60, 2))])
def test_work_takes_another_copy_or_waits_for_a_tool_that_is_out(copies, expected):
    """What is running with it finishes."""
    plant = presses("A", "B", rules={"tools": ["die"]}, tools=[{"id": "die", "count": copies}])
    plan = schedule(
        *(
            operation(name, "press", "press-1", m, m + 60, tools={"die": 1})
            for name, m in zip("AB", (0, 60), strict=True)
        )
    )
    out = repaired(plant, plan, event(10, "toolDown", tool="die", copy=1, expectedEndTime=at(200)))
    assert place(out.schedule, "A") == ("press-1", 0, 60)
    assert (place(out.schedule, "B")[1], find(out.schedule, "B").tools[0].copy) == expected
    back = repaired(out.problem, out.schedule, event(20, "toolUp", tool="die", copy=1))
    assert place(back.schedule, "B")[1] == 60


def test_a_held_order_gives_way_until_it_is_released():
    held = repaired(presses(*"ABC"), pressing("ABC"), event(10, "orderHeld", order="B"))
    assert places(held.schedule) == places(pressing("AC"))
    assert places(taktline.reoptimise(held.problem, held.schedule, brief()).schedule) == places(pressing("AC"))
    released = repaired(held.problem, held.schedule, event(70, "orderReleased", order="B"))
    assert places(released.schedule) == places(pressing("ACB"))


def test_a_pin_to_a_machine_holds_through_a_breakdown_until_it_is_freed():
    events = pin(5, "B", machine="press-2"), machine_down(6, "press-2", 600)
    down = in_turn(presses("A", "B", machines=TWO), pressing("AB"), *events)
    assert place(taktline.reoptimise(down.problem, down.schedule, brief()).schedule, "B") == ("press-2", 600, 660)
    freed = repaired(down.problem, down.schedule, event(7, "operationUnpinned", order="B", lot=1, step="press"))
    assert place(taktline.reoptimise(freed.problem, freed.schedule, brief()).schedule, "B")[0] == "press-1"


def test_a_pin_to_a_time_passes_frozen_work_and_stays():
    pinned = repaired(presses(*"ABC", frozen=600), pressing("ABC"), pin(5, "C", startTime=at(60)))
    assert places(pinned.schedule) == places(pressing("ACB"))
    rushed = repaired(pinned.problem, pinned.schedule, order_placed(6, order("N", "lid"), rush=True))
    assert (place(rushed.schedule, "C")[1], find(rushed.schedule, "C").pinned_start) == (60, True)


def test_a_pin_onto_running_work_is_refused():
    with pytest.raises(taktline.UnschedulableError, match="as it is pinned"):
        taktline.reschedule(presses("A", "B"), pressing("AB"), [pin(5, "B", startTime=at(30))])


def test_a_new_product_on_a_new_machine_can_be_ordered_and_moves_nothing():
    new = {"machines": [{"id": "lathe"}], "products": [product("knob", step("turn", "lathe", 15))]}
    events = event(10, "plantChanged", plant=new), order_placed(20, order("K", "knob"))
    after = in_turn(presses("A", "B"), pressing("A.B"), *events)
    assert places(after.schedule) == places(pressing("A.B")) | {"K": ("lathe", 20, 35)}


def test_a_new_shift_pattern_applies_from_now():
    """The first order was made in what is now closed time, and stays as it was."""
    change = {"calendars": [daily("late", "09:00-17:00")], "machines": [{"id": "press-1", "calendar": "late"}]}
    after = repaired(presses("A", "B"), pressing("A.B"), event(70, "plantChanged", plant=change))
    assert places(after.schedule) == places(pressing("A..B"))


@pytest.mark.parametrize(
    ("bad", "where"),
    [
        (event(5, "machineSlowed", machine="press-1"), "machineSlowed.pacePercent"),
        (event(5, "maintenancePlanned", machine="press-1", **downtime(60, 90)), "maintenancePlanned.id"),
        (event(5, "toolDown", tool="die"), "toolDown.tool"),
        (event(5, "orderHeld", order="Z"), "orderHeld.order"),
        (pin(5, "A", machine="press-1"), "operationPinned"),
        (pin(5, "B"), "operationPinned"),
        (pin(5, "B", startTime=at(4)), "operationPinned.startTime"),
        (pin(5, "B", machine="lathe"), "operationPinned.machine"),
        (event(5, "operationUnpinned", order="B", lot=1, step="paint"), "operationUnpinned.step"),
        (event(5, "plantChanged"), "plantChanged"),
        (event(5, "plantChanged", removed={"machines": [{"id": "lathe"}]}), "plantChanged.removed.machines[0]"),
        (event(5, "plantChanged", plant={"machines": [{"id": "saw", "calendar": "none"}]}), "plantChanged"),
        (event(3 * 365 * 1440, "tick"), "time"),
    ],
)
def test_a_bad_event_is_refused_at_its_field(bad, where):
    with pytest.raises(taktline.InputError) as caught:
        taktline.reschedule(presses("A", "B"), pressing("AB"), [bad])
    assert [fault.place for fault in caught.value.faults] == [f"events[0].{where}"]
