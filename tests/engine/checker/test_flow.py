import pytest

from testkit.shop_floor import at, minutes, operation, order, problem, product, step
from testkit.verdicts import broken_rules


def two_steps(orders="A", cut=None, drill=None, **fields):
    route = step("cut", "saw-1 saw-2 drill-1", 10, **(cut or {})), step("drill", "drill-1 saw-1", 20, **(drill or {}))
    return problem([product("bracket", *route)], [order(name, "bracket") for name in orders], **fields)


def cut(start, name="A", machine="saw-1", **fields):
    return operation(name, "cut", machine, start, start + 10, **fields)


def drill(start, name="A", machine="drill-1"):
    return operation(name, "drill", machine, start, start + 20)


def test_a_step_waits_for_the_lot_to_leave_the_one_before():
    """Ending isn't enough while the lot is still on the saw."""
    assert broken_rules(two_steps(), cut(0), drill(10)) == set()
    assert broken_rules(two_steps(), cut(0), drill(9)) == {"route"}
    assert broken_rules(two_steps(), cut(0, leaveTime=at(11)), drill(10)) == {"route"}


def test_an_assembly_waits_for_every_branch():
    """The branches run side by side, and the join starts after the slower."""
    route = step("frame", "saw", 10), step("door", "press", 20), step("join", "bench", 5, after=["frame", "door"])
    plant = problem([product("cabinet", *route)], [order("A", "cabinet")])
    branches = operation("A", "frame", "saw", 0, 10), operation("A", "door", "press", 0, 20)
    assert broken_rules(plant, *branches, operation("A", "join", "bench", 20, 25)) == set()
    assert broken_rules(plant, *branches, operation("A", "join", "bench", 15, 20)) == {"route"}


def test_a_lot_travels_between_machines():
    """It sets off when it leaves, and doesn't travel to stay on the same machine."""
    ways = [{"fromWorkCenter": "saw", "toWorkCenter": to, "duration": minutes(5)} for to in ("drill", "saw")]
    plant = two_steps(transports=ways)
    assert broken_rules(plant, cut(0), drill(15)) == set()
    assert broken_rules(plant, cut(0), drill(10, machine="saw-1")) == set()
    assert broken_rules(plant, cut(0, machine="saw-2"), drill(10, machine="saw-1")) == {"transport"}
    assert broken_rules(plant, cut(0, leaveTime=at(11)), drill(15)) == {"transport"}


@pytest.mark.parametrize(("start", "rules"), [(14, {"minimum wait"}), (15, set()), (18, set()), (19, {"maximum wait"})])
def test_waits_count_from_the_end_of_the_step_before(start, rules):
    """The lot waits 5 to 8 minutes, whenever it leaves the saw."""
    plant = two_steps(drill={"minWait": minutes(5), "maxWait": minutes(8)})
    assert broken_rules(plant, cut(0, leaveTime=at(12)), drill(start)) == rules


def test_a_maximum_wait_of_zero_is_a_limit():
    """The next step starts at once."""
    assert broken_rules(two_steps(drill={"maxWait": "0s"}), cut(0), drill(11)) == {"maximum wait"}


def test_a_full_buffer_keeps_the_lot_on_its_machine():
    """With one place at the drill, the third lot blocks the saw until the second goes in."""
    plant = two_steps("ABC", workCenters=[{"id": "drill", "bufferCapacity": 1}])
    work = cut(0), drill(10), cut(0, "B", "saw-2"), drill(30, "B"), drill(50, "C")
    assert broken_rules(plant, *work, cut(10, "C", leaveTime=at(30))) == set()
    assert broken_rules(plant, *work, cut(10, "C", leaveTime=at(29))) == {"buffer"}


def test_a_lot_that_stays_on_its_channel_needs_no_buffer():
    """It does once another lot gets in between."""
    plant = two_steps("AB", workCenters=[{"id": "drill", "bufferCapacity": 0}])
    first, other = cut(0, machine="drill-1"), drill(70, "B", "saw-1")
    assert broken_rules(plant, first, drill(30), cut(50, "B", "drill-1"), other) == set()
    assert broken_rules(plant, first, drill(30), cut(10, "B", "drill-1"), other) == {"buffer"}


def test_parts_come_from_a_common_stock():
    """B can take the blank that A cut, with no wait, but then A has to wait for B's."""
    plant = two_steps("AB", cut={"part": "blank"}, drill={"minWait": minutes(60)})
    assert broken_rules(plant, cut(0), drill(10, "B"), cut(30, "B"), drill(40)) == set()
    assert broken_rules(plant, cut(0), drill(10, "B"), cut(30, "B"), drill(39)) == {"part stock"}
    assert broken_rules(plant, cut(0, leaveTime=at(11)), drill(10, "B"), cut(30, "B"), drill(40)) == {"part stock"}


def test_a_line_flows_one_way():
    """A lot goes forward, or stays on its channel with nothing in between."""
    plant = two_steps("AB", lines=[{"id": "main", "stages": ["saw", "drill"]}])
    other = cut(100, "B"), drill(110, "B")
    assert broken_rules(plant, cut(0), drill(10, machine="saw-1"), *other) == set()
    assert broken_rules(plant, cut(0, machine="drill-1"), drill(10, machine="saw-1"), *other) == {"line"}
    assert broken_rules(plant, cut(0, machine="saw-2"), drill(10, machine="saw-1"), *other) == {"line"}
    assert broken_rules(plant, cut(0), drill(110, machine="saw-1"), *other) == {"line"}


def test_a_feeder_stands_in_no_more_work_centres_than_its_count():
    """One feeder serves both saws, but not a saw and the drill."""
    plant = two_steps("AB", cut={"feeder": "bars"}, feeders=[{"id": "bars", "count": 1}])
    work = cut(0), drill(10), drill(30, "B")
    assert broken_rules(plant, *work, cut(0, "B", "saw-2")) == set()
    assert broken_rules(plant, *work, cut(0, "B", "drill-1")) == {"feeder count"}


def test_feeders_fit_the_room_in_a_work_centre():
    """Either feeder fits at the saw, but not both."""
    plant = two_steps(
        cut={"feeder": "bars"},
        drill={"feeder": "bits"},
        feeders=[{"id": "bars", "space": 2}, {"id": "bits", "space": 1}],
        workCenters=[{"id": "saw", "feederSpace": 2}],
    )
    assert broken_rules(plant, cut(0), drill(10)) == set()
    assert broken_rules(plant, cut(0), drill(10, machine="saw-1")) == {"feeder space"}
