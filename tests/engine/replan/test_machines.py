import pytest

import taktline
from testkit.planning import minute, place, places, repaired
from testkit.presses import presses, pressing
from testkit.shop_floor import (
    at,
    changeover,
    machine_down,
    machine_up,
    minutes,
    mount,
    operation,
    order,
    problem,
    product,
    schedule,
    step,
    unmount,
)

TWO = "press-1 press-2"


def test_running_work_resumes_after_the_repair():
    """An hour's work, stopped for 30 minutes, ends that much later and holds up the next."""
    after = repaired(presses("A", "B"), pressing("AB"), machine_down(20, "press-1", 50))
    assert places(after.schedule) == {"A": ("press-1", 0, 90), "B": ("press-1", 90, 150)}
    (downtime,) = after.problem.plant.machines[0].downtimes
    assert (minute(downtime.start_time), minute(downtime.end_time), minute(after.schedule.as_of_time)) == (20, 50, 20)


@pytest.mark.parametrize("fields", [{"rules": {"uninterruptible": True}}, {"policy": {"restartOnBreakdown": True}}])
def test_spoilt_work_starts_afresh(fields):
    """Work that can't be resumed takes its whole hour again."""
    after = repaired(presses("A", **fields), pressing("A"), machine_down(20, "press-1", 50))
    assert place(after.schedule, "A") == ("press-1", 50, 110)


def test_stranded_work_takes_an_idle_machine():
    """The running order stays on the broken press, and the next goes to the other at once."""
    after = repaired(presses("A", "B", machines=TWO), pressing("AB"), machine_down(20, "press-1", 620))
    assert places(after.schedule) == {"A": ("press-1", 0, 660), "B": ("press-2", 20, 80)}


def test_stranded_work_queues_behind_frozen_work():
    """The other press keeps its three promises, and only then takes the broken one's order."""
    plant = presses(*"ABCD", machines=TWO, frozen=180)
    after = repaired(plant, pressing(".A", "BCD"), machine_down(20, "press-1", 1000))
    assert places(after.schedule) == places(pressing("", "BCDA"))


def test_no_machine_waits_for_a_lot_that_is_held_up():
    """The paint booth does the other order first, while one is stuck on the saw for ten hours."""
    plant = problem(
        [product("door", step("cut", "saw", 60), step("coat", "booth", 60)), product("bar", step("coat", "booth", 60))],
        [order("A", "door"), order("B", "bar", releaseTime=at(120))],
        objective={"flowTime": 1},
    )
    plan = schedule(
        operation("A", "cut", "saw", 0, 60),
        operation("A", "coat", "booth", 60, 120),
        operation("B", "coat", "booth", 120, 180),
    )
    after = repaired(plant, plan, machine_down(30, "saw", 630)).schedule
    assert (place(after, "B"), place(after, "A", "coat")) == (("booth", 120, 180), ("booth", 660, 720))


@pytest.mark.parametrize(
    "event", [machine_down(70, "press-1", 110), machine_down(10, "press-2", 900), machine_up(10, "press-1")]
)
def test_an_event_that_affects_nothing_moves_nothing(event):
    """The plan has slack that could be taken up, but a stop in idle time or a needless all-clear is no reason."""
    plan = pressing("A.B")
    assert places(repaired(presses("A", "B", machines=TWO), plan, event).schedule) == places(plan)


def test_an_early_repair_wins_the_time_back():
    """The press is back after 10 minutes in place of 300, and all is only 10 minutes late."""
    down = repaired(presses("A", "B"), pressing("AB"), machine_down(20, "press-1", 320))
    up = repaired(down.problem, down.schedule, machine_up(30, "press-1"))
    assert places(up.schedule) == {"A": ("press-1", 0, 70), "B": ("press-1", 70, 130)}


def test_work_returns_to_a_machine_that_is_back_early():
    """One of the two orders waiting for the other press starts on the mended one at once."""
    down = repaired(presses(*"ABC", machines=TWO), pressing(".A", "BC"), machine_down(10, "press-1", 1000))
    up = repaired(down.problem, down.schedule, machine_up(20, "press-1"))
    assert sorted(places(up.schedule).values()) == [("press-1", 20, 80), ("press-2", 0, 60), ("press-2", 60, 120)]


def test_a_begun_changeover_is_finished_after_the_repair():
    """Half of its 20 minutes are done before the stop, and half after."""
    table = {"id": "dies", "initialDuration": minutes(20)}
    plant = problem(
        [product("lid", step("press", "press-1", 60))],
        [order("A", "lid")],
        machines={"press-1": {"changeoverTable": "dies"}},
        changeoverTables=[table],
    )
    plan = schedule(changeover("lid", "press-1", 0, 20), operation("A", "press", "press-1", 20, 80))
    after = repaired(plant, plan, machine_down(10, "press-1", 40)).schedule
    assert list(after.setups) == [changeover("lid", "press-1", 0, 50)]
    assert place(after, "A") == ("press-1", 50, 110)


def forge(hammers):
    billet = product("billet", step("heat", "furnace", 60), step("forge", hammers, 30, maxWait=minutes(10)))
    plant = problem([billet], [order("A", "billet")], objective={"machineChanges": 1})
    return plant, schedule(operation("A", "heat", "furnace", 0, 60), operation("A", "forge", "hammer-1", 60, 90))


def test_a_hot_lot_takes_another_machine_rather_than_wait_too_long():
    """The maximum wait is kept even though the objective only wants work to stay where it is."""
    after = repaired(*forge("hammer-1 hammer-2"), machine_down(30, "hammer-1", 200))
    assert place(after.schedule, "A", "forge") == ("hammer-2", 60, 90)


def test_a_hot_lot_waits_too_long_where_there_is_no_other_way():
    """The billet is in the furnace already, and the only hammer is down."""
    after = repaired(*forge("hammer-1"), machine_down(30, "hammer-1", 200))
    assert place(after.schedule, "A", "forge") == ("hammer-1", 200, 230)


def test_a_hot_lot_follows_a_furnace_that_is_back_early():
    """Heating now ends at minute 70, so forging can't stay at minute 230."""
    down = repaired(*forge("hammer-1"), machine_down(30, "furnace", 200))
    up = repaired(down.problem, down.schedule, machine_up(40, "furnace"))
    assert place(up.schedule, "A", "forge") == ("hammer-1", 70, 100)


def test_an_instant_mount_stays_behind_an_instant_operation():
    """A stop pushes the first scan to the second's time, whose mount then needs the next second."""
    second = 1 / 60
    plant = problem(
        [product("plain", step("scan", "gate", 0)), product("fitted", step("scan", "gate", 0, tools=["probe"]))],
        [order("A", "plain"), order("B", "fitted")],
        tools=[{"id": "probe", "unmountDuration": minutes(5)}],
        policy={"frozenHorizon": minutes(60)},
    )
    plan = schedule(
        mount("probe", "gate", 0, 0),
        unmount("probe", "gate", 0, 5),
        operation("A", "scan", "gate", 5, 5),
        mount("probe", "gate", 6, 6),
        operation("B", "scan", "gate", 6, 6, tools={"probe": 1}),
    )
    assert taktline.check(plant, plan).valid
    after = repaired(plant, plan, machine_down(1, "gate", 2)).schedule
    assert (place(after, "A")[1], place(after, "B")[1]) == (6, pytest.approx(6 + second))
