import taktline
from testkit.planning import brief, find, minute, place, places, repaired
from testkit.presses import presses, pressing
from testkit.shop_floor import at, machine_down, machine_up, order, order_cancelled, order_placed


def named(name, event):
    event.id = name
    return event


def reports(replan):
    return {change.before.order: list(change.event_ids) for change in replan.frozen_changes}


def test_frozen_work_does_not_start_before_its_promise():
    """The hour that a cancellation frees goes unused by the frozen order."""
    after = repaired(presses(*"ABC", frozen=150), pressing("ABC"), order_cancelled(10, "B"))
    assert places(after.schedule) == places(pressing("A.C"))


def test_the_horizon_ends_just_before_its_last_instant():
    """An order planned for exactly now plus the horizon is free to move up."""
    after = repaired(presses(*"ABC", frozen=110), pressing("ABC"), order_cancelled(10, "B"))
    assert places(after.schedule) == places(pressing("AC"))


def test_frozen_work_keeps_its_machine():
    """A search gives the idle press only the order beyond the horizon."""
    plant = presses(*"ABC", machines="press-1 press-2", frozen=100)
    after = taktline.reoptimise(plant, pressing("ABC", now=10), brief())
    assert places(after.schedule) == places(pressing("AB")) | {"C": ("press-2", 10, 70)}


def test_frozen_work_may_leave_a_broken_machine():
    """It moves to the other press, but no earlier than promised."""
    plant = presses("A", machines="press-1 press-2", frozen=100)
    after = repaired(plant, pressing(".A"), machine_down(10, "press-1", 500))
    assert place(after.schedule, "A") == ("press-2", 60, 120)


def test_an_ordinary_order_does_not_delay_frozen_work():
    """However late that makes it, it waits for the frozen order, and passes only the free one."""
    plant = presses(*"ABC", frozen=100, objective={"tardiness": 1})
    after = repaired(plant, pressing("ABC"), order_placed(10, order("N", "lid", dueTime=at(0), weight=100)))
    assert places(after.schedule) == places(pressing("ABNC"))
    assert after.frozen_changes == ()


def test_a_delayed_promise_is_carried_and_made_good():
    """The order comes forward after an early repair, though the objective would rather it stayed."""
    plant = presses("A", frozen=100, objective={"startShift": 1})
    down = repaired(plant, pressing(".A"), machine_down(10, "press-1", 500))
    assert (place(down.schedule, "A")[1], minute(find(down.schedule, "A").promised_start_time)) == (500, 60)
    up = repaired(down.problem, down.schedule, machine_up(20, "press-1"))
    assert place(up.schedule, "A") == ("press-1", 60, 120)


def test_each_frozen_change_names_its_own_event():
    """The breakdown delays one frozen order, the cancellation drops another, and the rest go unreported."""
    plant = presses(*"ABCDE", machines="press-1 press-2", frozen=100, objective={"machineChanges": 1})
    batch = named("jam", machine_down(10, "press-1", 20)), named("call", order_cancelled(10, "E"))
    after = repaired(plant, pressing("ABC", "DE"), *batch)
    assert reports(after) == {"B": ["jam"], "E": ["call"]}
    delayed, dropped = after.frozen_changes
    assert (minute(delayed.before.start_time), minute(delayed.after.start_time)) == (60, 70)
    assert not dropped.HasField("after")


def test_a_rush_order_is_named_for_what_it_delays():
    """The ordinary order in the same batch can't have done it."""
    batch = (
        named("rush", order_placed(10, order("N", "lid"), rush=True)),
        named("new", order_placed(10, order("M", "lid"))),
    )
    assert reports(repaired(presses("A", "B", frozen=100), pressing("AB"), *batch)) == {"B": ["rush"]}
