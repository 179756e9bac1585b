import pytest

from taktline.checker import check
from taktline.errors import InputError
from testkit.shop_floor import changeover, daily, machine_up, operation, order, problem, product, schedule, step
from testkit.verdicts import broken_rules

BRACKET = product("bracket", step("cut", "saw", 10), step("drill", "drill", 20))
ONE_BRACKET = problem([BRACKET], [order("A", "bracket")])
CUT, DRILL = operation("A", "cut", "saw", 0, 10), operation("A", "drill", "drill", 10, 30)


def cutting(policy, quantity, **fields):
    return problem([product("bar", step("cut", "saw", 10, **fields), lotPolicy=policy)], [order("A", "bar", quantity)])


def lots(*sizes):
    return [operation("A", "cut", "saw", 10 * n, 10 * n + 10, lot=n + 1, quantity=q) for n, q in enumerate(sizes)]


@pytest.mark.parametrize(
    ("policy", "quantity", "right", "wrong"),
    [
        ({}, 5, [5], [2, 3]),
        ({"lotSize": 0}, 5, [5], [4]),
        ({"lotSize": 4}, 10, [4, 4, 2], [2, 4, 4]),
        ({"lotSize": 4}, 10, [4, 4, 2], [4, 6]),
        ({"lotSize": 4, "aboveQuantity": 10}, 10, [10], [4, 4, 2]),
        ({"lotCount": 3}, 11, [3, 3, 5], [4, 4, 3]),
        ({"lotCount": 3}, 2, [1, 1], [2]),
        ({"minLotSize": 4}, 13, [5, 4, 4], [5, 5, 3]),
        ({"minLotSize": 4}, 13, [13], [4, 4, 4]),
        ({"minLotSize": 4}, 3, [3], [2, 1]),
    ],
)
def test_lots_follow_the_policy(policy, quantity, right, wrong):
    """Each policy accepts its own split of an order and no other."""
    assert broken_rules(cutting(policy, quantity), *lots(*right)) == set()
    assert broken_rules(cutting(policy, quantity), *lots(*wrong)) == {"lots"}


def test_lot_numbers_have_no_gaps():
    """A fresh plan can't have a lot 3 without a lot 2."""
    first, second = lots(4, 4)
    second.lot = 3
    assert broken_rules(cutting({"lotSize": 4}, 8), first, second) == {"lots"}


def test_no_lot_exceeds_the_maximum_run():
    """Where the solver chooses the split, it must still keep each lot to the step's maximum run."""
    plant = cutting({"minLotSize": 2}, 8, maxRun=4)
    assert broken_rules(plant, *lots(4, 4)) == set()
    assert broken_rules(plant, *lots(5, 3)) == {"maximum run"}


@pytest.mark.parametrize(
    ("work", "rule"),
    [
        ([], "lots"),
        ([CUT], "lots"),
        ([CUT, DRILL, operation("A", "drill", "drill", 30, 50)], "lots"),
        ([CUT, operation("A", "drill", "drill", 10, 30, quantity=2)], "lots"),
        ([CUT, operation("A", "drill", "drill", 10, 30, quantity=0)], "lots"),
        ([CUT, operation("A", "drill", "drill", 10, 30, lot=0)], "lots"),
        ([CUT, DRILL, operation("B", "cut", "saw", 10, 20)], "references"),
        ([CUT, DRILL, operation("A", "paint", "saw", 10, 20)], "references"),
        ([CUT, operation("A", "drill", "laser", 10, 30)], "references"),
        ([CUT, operation("A", "drill", "drill", 10, 30, channel=2)], "references"),
        ([CUT, DRILL, changeover("x", "laser", 0, 5)], "references"),
        ([CUT, DRILL, changeover("x", "drill", 0, 5, kind=0)], "references"),
        ([CUT, operation("A", "drill", "saw", 10, 30)], "machine options"),
        ([CUT, operation("A", "drill", "drill", 10.001, 30.001)], "times"),
        ([CUT, operation("A", "drill", "drill", 10, 30, endTime=None)], "times"),
    ],
)
def test_the_schedule_holds_just_the_work_ordered(work, rule):
    """Work that is missing, doubled, unknown or on the wrong machine is named as such."""
    assert broken_rules(ONE_BRACKET, CUT, DRILL) == set()
    assert broken_rules(ONE_BRACKET, *work) == {rule}


def test_a_fault_says_what_where_and_when():
    """A planner can find both operations from the message alone."""
    (fault,) = check(ONE_BRACKET, schedule(operation("A", "drill", "drill", 5, 25), CUT)).faults
    assert str(fault) == (
        'operations[0]: route: order "A" lot 1 step "drill" (on "drill", 2027-01-04T06:05:00Z to 2027-01-04T06:25:00Z) '
        'starts before its lot has left order "A" lot 1 step "cut" (on "saw", 2027-01-04T06:00:00Z to '
        "2027-01-04T06:10:00Z)"
    )


@pytest.mark.parametrize("seconds", [-(2**63), -62_135_596_800, 0, 253_402_300_799, 2**63 - 1])
@pytest.mark.parametrize("field", ["start_time", "end_time"])
def test_absurd_times_are_faults_not_crashes(field, seconds):
    """An operation at the beginning or end of time is rejected, also on a machine with shifts."""
    plant = problem(
        [product("bar", step("cut", "saw", 10, uninterruptible=True))],
        [order("A", "bar")],
        machines={"saw": {"calendar": "day"}},
        calendars=[daily("day", "06:00-14:00")],
    )
    plan = schedule(CUT)
    getattr(plan.operations[0], field).seconds = seconds
    assert not check(plant, plan).valid


def test_a_faulty_problem_is_not_judged():
    """The problem's own faults are raised, not blamed on the schedule."""
    with pytest.raises(InputError, match="no quantity"):
        check(problem([BRACKET], [order("A", "bracket", 0)]), schedule(CUT, DRILL))


def test_events_need_the_schedule_before():
    """A repair can't be judged without what it repairs."""
    with pytest.raises(InputError, match="schedule that they happened to"):
        check(ONE_BRACKET, schedule(CUT, DRILL), events=[machine_up(5, "saw")])


def test_negative_scrap_does_not_make_up_for_a_smaller_step():
    plant = problem([BRACKET], [order("A", "bracket", 10)])
    cut, drill = operation("A", "cut", "saw", 0, 10, quantity=5), operation("A", "drill", "drill", 10, 30, quantity=10)
    cut.progress.scrap_quantity = -5
    assert broken_rules(plant, cut, drill) == {"lots"}


@pytest.mark.parametrize("field", ["order", "lot", "step", "machine", "channel", "quantity", "start_time", "end_time"])
def test_a_field_that_one_operation_lacks_is_blamed_on_that_one(field):
    """Columns are read from the bytes, where a missing field leaves no gap."""
    plan = schedule(CUT, DRILL)
    plan.operations[0].ClearField(field)
    assert {fault.place for fault in check(ONE_BRACKET, plan).faults} == {"operations[0]"}
