import pytest

from testkit.shop_floor import changeover, daily, downtime, minutes, mount, operation, order, problem, product, step
from testkit.verdicts import broken_rules

DAY = 24 * 60


@pytest.mark.parametrize(
    ("shift", "is_worked"),
    [
        ({"days": ["tue"], "firstDate": "2027-01-05"}, True),
        ({"days": ["tue"], "firstDate": "2027-01-06"}, False),
        ({"days": ["tue"], "lastDate": "2027-01-05"}, True),
        ({"days": ["tue"], "lastDate": "2027-01-04"}, False),
        ({"firstDate": "2027-01-04", "lastDate": "2027-01-06"}, True),
        ({"days": ["wed"], "firstDate": "2027-01-04", "lastDate": "2027-01-06"}, False),
    ],
)
def test_a_dated_shift_is_worked_between_its_dates(shift, is_worked):
    assert cut_on_tuesday_evening(shift) == (set() if is_worked else {"processing time"})


def test_overtime_is_worked_on_a_holiday_and_other_dated_shifts_are_not():
    holiday = {"holidays": ["2027-01-05"]}
    assert (
        cut_on_tuesday_evening({"days": ["sat"], "firstDate": "2027-01-05", "lastDate": "2027-01-05"}, **holiday)
        == set()
    )
    assert cut_on_tuesday_evening({"firstDate": "2027-01-05", "lastDate": "2027-01-06"}, **holiday) == {
        "processing time"
    }


def cut_on_tuesday_evening(shift, **fields):
    calendar = daily("days", "06:00-14:00", **fields)
    calendar["shifts"].append({"start": "18:00", "end": "20:00"} | shift)
    products, machines = [product("bar", step("cut", "saw", 30))], {"saw": {"calendar": "days"}}
    plant = problem(products, [order("A", "bar")], machines=machines, calendars=[calendar])
    return broken_rules(plant, operation("A", "cut", "saw", DAY + 720, DAY + 750))


def rule(attribute, old, new, length):
    return {"attribute": attribute, "fromValue": old, "toValue": new, "duration": minutes(length)}


FAMILIES = [
    {"id": "old", "attributes": {"colour": "black", "width": "40"}},
    {"id": "new", "attributes": {"colour": "white"}},
]
BY_ATTRIBUTE = {
    "attributeRules": [rule("colour", "black", "", 9), rule("colour", "", "white", 20), rule("width", "", "", 5)]
}


@pytest.mark.parametrize(
    ("table", "own", "families", "length"),
    [
        (None, 7, [], 7),
        ({"defaultDuration": minutes(30)}, 7, [], 7),
        ({"defaultDuration": minutes(30)}, 0, [], 0),
        ({"rules": [{"toFamily": "new", "duration": minutes(12)}]} | BY_ATTRIBUTE, 7, FAMILIES, 12),
        (BY_ATTRIBUTE, 7, FAMILIES, 25),
        (BY_ATTRIBUTE | {"sideBySide": True}, 7, FAMILIES, 20),
        (BY_ATTRIBUTE, 7, FAMILIES[:1], 7),
    ],
)
def test_a_changeover_goes_by_rule_then_by_attribute_then_by_the_route(table, own, families, length):
    option = {"machine": "booth", "fixedDuration": minutes(10), "setupDuration": minutes(own)}
    plant = problem(
        [product("new", {"id": "paint", "options": [option]})],
        [order("A", "new")],
        machines={"booth": {"initialFamily": "old", "changeoverTable": "t" if table else ""}},
        changeoverTables=[{"id": "t"} | (table or {})],
        families=families,
    )
    work = operation("A", "paint", "booth", 40, 50)
    assert broken_rules(plant, *[changeover("new", "booth", 0, length)][: length > 0], work) == set()
    assert broken_rules(plant, changeover("new", "booth", 0, length + 1), work) == {"changeover"}
    assert broken_rules(plant, work) == ({"changeover"} if length else set())


@pytest.mark.parametrize(
    ("mounted", "start", "rules"), [(0, 19, set()), (0, 20, {"tools"}), (0, 40, set()), (39, 44, {"tools"})]
)
def test_nothing_begins_with_a_tool_during_its_outage_and_what_has_begun_goes_on(mounted, start, rules):
    die = {"id": "die", "mountDuration": minutes(5), "outages": [{"copy": 1} | downtime(20, 40)]}
    plant = problem([product("cup", step("draw", "press", 30, tools=["die"]))], [order("A", "cup")], tools=[die])
    work = operation("A", "draw", "press", start, start + 30, tools={"die": 1})
    assert broken_rules(plant, mount("die", "press", mounted, mounted + 5), work) == rules
