import pytest

from testkit.shop_floor import at, changeover, daily, downtime, minutes, operation, order, problem, product, step
from testkit.verdicts import broken_rules


def one_cut(length, saw=None, cut=None, **fields):
    steps = step("cut", "saw", length, **(cut or {}))
    return problem([product("bar", steps)], [order("A", "bar")], machines={"saw": saw or {}}, **fields)


def cut(start, end, name="A", **fields):
    return operation(name, "cut", "saw", start, end, **fields)


def test_nothing_starts_before_the_problem_or_the_release():
    """An order released at minute 15 waits for it, and one released yesterday waits for the start."""
    plant = problem(
        [product("bar", step("cut", "saw", 10))],
        [order("A", "bar", releaseTime=at(15)), order("B", "bar", releaseTime=at(-1440))],
    )
    assert broken_rules(plant, cut(15, 25), cut(0, 10, "B")) == set()
    assert broken_rules(plant, cut(14, 24), cut(0, 10, "B")) == {"release"}
    assert broken_rules(plant, cut(15, 25), cut(-1, 9, "B")) == {"release"}


def test_processing_time_is_exact_and_rounded_once():
    """Half a second plus 21 x 1.5 s at speed 0.7 is 45.5 s, so 46; without the half it is 45, not a hair more."""
    for fixed, seconds in (("0.5s", 46), ("0s", 45)):
        options = [
            {"workCenter": "saw", "fixedDuration": "99s"},
            {"machine": "saw", "fixedDuration": fixed, "unitDuration": "1.5s"},
        ]
        plant = problem(
            [product("bar", {"id": "cut", "options": options})],
            [order("A", "bar", 21)],
            machines={"saw": {"speed": 0.7}},
        )
        assert broken_rules(plant, cut(0, seconds / 60, quantity=21)) == set()
        assert broken_rules(plant, cut(0, (seconds + 1) / 60, quantity=21)) == {"processing time"}


def test_a_lot_leaves_no_sooner_than_it_ends():
    """It may stay longer."""
    assert broken_rules(one_cut(10), cut(0, 10, leaveTime=at(12))) == set()
    assert broken_rules(one_cut(10), cut(0, 10, leaveTime=at(9))) == {"processing time"}


@pytest.mark.parametrize(
    ("start", "end", "valid"),
    [(30, 120, True), (30, 90, False), (0, 60, True), (0, 90, False), (90, 150, True), (60, 150, False)],
)
@pytest.mark.parametrize(
    ("saw", "calendars"),
    [({"calendar": "day"}, [daily("day", "06:00-07:00", "07:30-14:00")]), ({"downtimes": [downtime(60, 90)]}, [])],
)
def test_work_pauses_over_closed_time(saw, calendars, start, end, valid):
    """An hour's work pauses from minute 60 to 90, and neither begins nor ends inside the pause."""
    rules = broken_rules(one_cut(60, saw, calendars=calendars), cut(start, end))
    assert rules == (set() if valid else {"processing time"})


def test_uninterruptible_work_has_no_pause():
    """It may cross from one shift into the next, but not a downtime."""
    saw, shifts = {"calendar": "day", "downtimes": [downtime(120, 130)]}, [daily("day", "06:00-07:00", "07:00-14:00")]
    plant = one_cut(60, saw, {"uninterruptible": True}, calendars=shifts)
    assert broken_rules(plant, cut(30, 90)) == set()
    assert broken_rules(plant, cut(90, 160)) == {"uninterruptible"}


def test_a_night_shift_belongs_to_the_day_it_starts():
    """Monday night runs on into Tuesday's holiday, and the ninth hour is worked on Wednesday night."""
    plant = one_cut(540, {"calendar": "night"}, calendars=[daily("night", "22:00-06:00", holidays=["2027-01-05"])])
    assert broken_rules(plant, cut(16 * 60, 65 * 60)) == set()
    assert broken_rules(plant, cut(16 * 60, 41 * 60)) == {"processing time"}


@pytest.mark.parametrize(
    ("hours", "length", "start", "end"),
    [
        ("22:00-06:00", 420, "2027-03-27T21:00:00Z", "2027-03-28T04:00:00Z"),
        ("22:00-06:00", 540, "2027-10-30T20:00:00Z", "2027-10-31T05:00:00Z"),
        ("02:30-06:00", 150, "2027-03-28T01:30:00Z", "2027-03-28T04:00:00Z"),
        ("02:30-06:00", 270, "2027-10-31T00:30:00Z", "2027-10-31T05:00:00Z"),
        ("06:00-14:00", 480, "2047-07-01T04:00:00Z", "2047-07-01T12:00:00Z"),
    ],
)
def test_shifts_follow_the_local_clock(hours, length, start, end):
    """A shift in Vienna is exactly this long when the clocks change, and still in place twenty years on."""
    plant = one_cut(length, {"calendar": "c"}, calendars=[daily("c", hours)], timeZone="Europe/Vienna")
    work = cut(0, 0, startTime=start, endTime=end)
    assert broken_rules(plant, work) == set()
    for shift in (1, -2):
        work.start_time.seconds += shift
        work.end_time.seconds += shift
        assert broken_rules(plant, work) == {"processing time"}


def test_a_channel_does_one_thing_at_a_time():
    """Two lots can share the saw only on different channels, and a lot that blocks it counts."""
    plant = problem(
        [product("bar", step("cut", "saw", 10))],
        [order("A", "bar"), order("B", "bar")],
        machines={"saw": {"channels": 2}},
    )
    assert broken_rules(plant, cut(0, 10), cut(5, 15, "B", channel=2)) == set()
    assert broken_rules(plant, cut(0, 10), cut(9, 19, "B")) == {"channel"}
    assert broken_rules(plant, cut(0, 10, leaveTime=at(11)), cut(10, 20, "B")) == {"channel"}


def test_work_of_no_length_still_takes_its_turn():
    """It can happen in a downtime, but not in the middle of another operation."""
    plant = problem(
        [product("bar", step("cut", "saw", 10)), product("note", step("cut", "saw", 0))],
        [order("A", "bar"), order("B", "note")],
        machines={"saw": {"downtimes": [downtime(20, 30)]}},
    )
    assert broken_rules(plant, cut(0, 10), cut(25, 25, "B")) == set()
    assert broken_rules(plant, cut(0, 10), cut(5, 5, "B")) == {"channel"}


def test_a_setup_stops_the_whole_carousel():
    """Even an uninterruptible lot pauses while the other arm is set up, and the arms are set up in turn."""
    plant = problem(
        [product("bar", step("cut", "saw", 30, uninterruptible=True))],
        [order("A", "bar"), order("B", "bar")],
        machines={"saw": {"channels": 2, "carousel": True, "changeoverTable": "t"}},
        changeoverTables=[{"id": "t", "initialDuration": minutes(10)}],
    )
    first, second = changeover("bar", "saw", 0, 10), changeover("bar", "saw", 20, 30, channel=2)
    late = cut(30, 60, "B", channel=2)
    assert broken_rules(plant, first, second, cut(10, 50), late) == set()
    assert broken_rules(plant, first, second, cut(10, 40), late) == {"processing time"}
    assert broken_rules(plant, first, changeover("bar", "saw", 5, 15, channel=2), cut(15, 45), late) == {"carousel"}
