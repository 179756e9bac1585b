import pytest

from testkit.shop_floor import at, changeover, minutes, mount, operation, order, problem, product, step, unmount
from testkit.verdicts import broken_rules

TABLE = {
    "id": "paint",
    "initialDuration": minutes(1),
    "defaultDuration": minutes(2),
    "renewalDuration": minutes(3),
    "rules": [
        {"fromFamily": "red", "toFamily": "white", "duration": minutes(4)},
        {"toFamily": "white", "duration": minutes(5)},
        {"fromFamily": "black", "duration": minutes(6)},
        {"fromFamily": "blue", "toFamily": "blue", "duration": minutes(7)},
    ],
}


def booth(initial, colour, lots=1, **fields):
    return problem(
        [product(colour, step("spray", "booth", 10, **fields), lotPolicy={"lotSize": 1})],
        [order("A", colour, lots)],
        machines={"booth": {"changeoverTable": "paint", "initialFamily": initial}},
        changeoverTables=[TABLE],
    )


def spray(start, lot=1):
    return operation("A", "spray", "booth", start, start + 10, lot=lot)


@pytest.mark.parametrize(
    ("old", "new", "length"),
    [
        ("", "red", 1),
        ("blue", "red", 2),
        ("red", "white", 4),
        ("black", "white", 5),
        ("black", "red", 6),
        ("blue", "blue", 7),
    ],
)
def test_the_table_gives_the_changeover(old, new, length):
    """The most specific rule applies, and the changeover can't be left out, stretched or for another colour."""
    plant = booth(old, new)
    assert broken_rules(plant, changeover(new, "booth", 0, length), spray(20)) == set()
    assert broken_rules(plant, spray(20)) == {"changeover"}
    assert broken_rules(plant, changeover(new, "booth", 0, length + 1), spray(20)) == {"changeover"}
    assert broken_rules(plant, changeover("green", "booth", 0, length), spray(20)) == {"changeover"}


def test_needless_changeovers_are_not_listed():
    """A booth that is already black gets no changeover, before the lot or after it."""
    plant = booth("black", "black")
    assert broken_rules(plant, spray(10)) == set()
    assert broken_rules(plant, changeover("black", "booth", 0, 6), spray(10)) == {"changeover"}
    assert broken_rules(plant, spray(10), changeover("red", "booth", 20, 26)) == {"changeover"}


def test_a_changeover_takes_the_channel_from_the_start_on():
    """It can't be done before the problem starts, nor while a lot is in the booth."""
    assert broken_rules(booth("", "red"), changeover("red", "booth", -1, 0), spray(0)) == {"release"}
    work = changeover("blue", "booth", 0, 7), spray(7), changeover("blue", "booth", 16, 23), spray(23, 2)
    assert broken_rules(booth("blue", "blue", 2), *work) == {"channel"}


def test_the_run_is_renewed_when_it_is_full():
    """With a maximum run of 2, the third lot needs a renewal and the fourth doesn't."""
    plant, work = booth("red", "red", 4, maxRun=2), [spray(0, 1), spray(10, 2), spray(23, 3), spray(33, 4)]
    assert broken_rules(plant, *work, changeover("red", "booth", 20, 23)) == set()
    assert broken_rules(plant, *work) == {"changeover"}


def presses(tool, other_needs_it=True):
    return problem(
        [
            product("lid", step("press", "press-1 press-2", 10, tools=["die"])),
            product("pan", step("press", "press-1 press-2", 10, tools=["die"] * other_needs_it)),
        ],
        [order("A", "lid"), order("B", "pan")],
        tools=[{"id": "die"} | tool],
    )


def press(name, machine, start, copy=1, **fields):
    return operation(name, "press", machine, start, start + 10, tools={"die": copy} if copy else {}, **fields)


def test_a_copy_of_a_tool_serves_one_operation_at_a_time():
    """Two presses need two dies to run side by side, and a blocked lot keeps its die."""
    plant, first = presses({"count": 2}), press("A", "press-1", 0)
    assert broken_rules(plant, first, press("B", "press-2", 5, copy=2)) == set()
    assert broken_rules(plant, first, press("B", "press-2", 5)) == {"tools"}
    assert broken_rules(plant, press("A", "press-1", 0, leaveTime=at(11)), press("B", "press-2", 10)) == {"tools"}


def test_an_operation_holds_just_the_tools_of_its_step():
    """It can't go without, take a copy that doesn't exist, or hold one that it doesn't need."""
    first = press("A", "press-1", 0)
    assert broken_rules(presses({}), first, press("B", "press-2", 10, copy=0)) == {"tools"}
    assert broken_rules(presses({}), first, press("B", "press-2", 10, copy=2)) == {"tools"}
    assert broken_rules(presses({}, other_needs_it=False), first, press("B", "press-2", 10)) == {"tools"}


FITTED = {"mountDuration": minutes(5), "unmountDuration": minutes(2)}
FIRST_LOT = mount("die", "press-1", 0, 5), press("A", "press-1", 5)


@pytest.mark.parametrize(
    "moves",
    [
        [],
        [unmount("die", "press-1", 15, 17)],
        [mount("die", "press-2", 17, 22)],
        [unmount("die", "press-1", 15, 17), mount("die", "press-2", 16, 21)],
        [unmount("die", "press-2", 15, 17), mount("die", "press-2", 17, 22)],
        [unmount("die", "press-1", 15, 16), mount("die", "press-2", 17, 22)],
        [unmount("die", "press-1", 15, 17), mount("die", "press-2", 17, 22), mount("die", "press-1", 30, 35, copy=2)],
    ],
)
def test_a_die_goes_from_press_to_press_by_way_of_the_store(moves):
    """It is taken off the press that it is on, in full, before it is put on the next."""
    plant, second = presses(FITTED), press("B", "press-2", 22)
    right = unmount("die", "press-1", 15, 17), mount("die", "press-2", 17, 22)
    assert broken_rules(plant, *FIRST_LOT, *right, second) == set()
    assert broken_rules(plant, *FIRST_LOT, *moves, second) == {"mounting"}


def test_another_lots_die_comes_off_first():
    """Even an unmount that takes no time is listed."""
    plant, second = presses({"mountDuration": minutes(5)}, other_needs_it=False), press("B", "press-1", 15, copy=0)
    assert broken_rules(plant, *FIRST_LOT, unmount("die", "press-1", 15, 15), second) == set()
    assert broken_rules(plant, *FIRST_LOT, second) == {"mounting"}


def test_a_held_tool_is_never_mounted():
    """With no mount or unmount time, a tool has no setups."""
    work = mount("die", "press-1", 0, 0), press("A", "press-1", 0), press("B", "press-2", 10)
    assert broken_rules(presses({}), *work) == {"mounting"}
