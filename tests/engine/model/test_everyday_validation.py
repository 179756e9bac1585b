"""What is refused of people, material, loads, overlap and orders that wait for each other."""

import pytest

from taktline.model.validation import Bounds, validate, validate_within
from testkit.shop_floor import at, daily, downtime, order, problem, product, step

EARLY, LATE, DAY = daily("early", "06:00-14:00"), daily("late", "14:00-22:00"), daily("day", "06:00-22:00")
SATURDAY = {
    "id": "once",
    "shifts": [{"start": "06:00", "end": "14:00", "firstDate": "2027-01-09", "lastDate": "2027-01-09"}],
}
STEEL = {"id": "steel", "stock": 10}
USES_STEEL = [{"material": "steel", "perUnit": 1}]


def worker(name, skills, calendar="", **fields):
    return {"id": name, "skills": skills.split(), "calendar": calendar} | fields


def shop(*steps, quantity=1, frame=None, **fields):
    """One order A for a frame, which is welded for an hour unless other steps are given."""
    fields = {
        "workers": [worker("W1", "weld")],
        "calendars": [EARLY, LATE, DAY, SATURDAY],
        "materials": [STEEL],
    } | fields
    return problem([product("frame", *(steps or [weld()]), **(frame or {}))], [order("A", "frame", quantity)], **fields)


def weld(length=60, **fields):
    return step("weld", "cell", length, **fields)


def shift(**fields):
    return [{"id": "odd", "shifts": [{"start": "06:00", "end": "14:00"} | fields]}]


def steel(**fields):
    return shop(materials=[{"id": "steel"} | fields])


def cell(**fields):
    return {"machines": {"cell": fields}}


def options(*each):
    return {"id": "weld", "options": [{"machine": "cell", "fixedDuration": "60s"} | option for option in each]}


def causes(plant):
    return [fault.cause for fault in validate(plant)]


STEP = "plant.products[0].steps[0]"
FAULTS = [
    (shop(weld(crew=["wled"])), f"{STEP}.crew[0]", 'no worker has. Did you mean "weld"?'),
    (shop(weld(crew=["weld"] * 33)), f"{STEP}.crew", "33 places, and the limit is 32"),
    (shop(options({"crew": ["W9"]}), **cell()), f"{STEP}.options[0].crew[0]", '"W9"'),
    (shop(options({"setupDuration": "-5s"})), f"{STEP}.options[0].setupDuration", "negative"),
    (shop(options({}, {})), f"{STEP}.options[1]", 'already has an option for "cell"'),
    (shop(**cell(setupCrew=["set"])), "plant.machines[0].setupCrew[0]", '"set"'),
    (shop(workers=[worker("W1", ""), worker("W1", "")]), "plant.workers[1].id", "is taken"),
    (shop(workers=[{"id": "W1", "skills": [""]}]), "plant.workers[0].skills[0]", "no name"),
    (shop(weld(crew=["weld"]), workers=[worker("W1", "weld", "night")]), "plant.workers[0].calendar", '"night"'),
    (shop(workers=[worker("W1", "", absences=[downtime(9, 5)])]), "plant.workers[0].absences[0].endTime", "before"),
    (
        shop(workers=[worker("W1", "", absences=[{"startTime": at(0)}])]),
        "plant.workers[0].absences[0].endTime",
        "no end",
    ),
    (
        shop(tools=[{"id": "jig", "outages": [{"copy": 1} | downtime(9, 5)]}]),
        "plant.tools[0].outages[0].endTime",
        "before",
    ),
    (shop(calendars=shift(firstDate="2027-01-09")), "plant.calendars[0].shifts[0].days", "both a firstDate"),
    (shop(calendars=shift(days=["sat"], lastDate="9.1.2027")), "plant.calendars[0].shifts[0].lastDate", "not a date"),
    (
        shop(calendars=shift(firstDate="2027-02-01", lastDate="2027-01-31")),
        "plant.calendars[0].shifts[0].lastDate",
        "before",
    ),
    (
        shop(calendars=shift(days=["sat"], firstDate="2207-01-01")),
        "plant.calendars[0].shifts[0].firstDate",
        "100 years",
    ),
    (steel(stock=-1), "plant.materials[0].stock", "can't be negative"),
    (steel(stock="NaN"), "plant.materials[0].stock", "has nan here"),
    (steel(stock=1e300), "plant.materials[0].stock", "to 1e+12"),
    (steel(adjustment="-Infinity"), "plant.materials[0].adjustment", "no quantity"),
    (steel(leadTime="-1s"), "plant.materials[0].leadTime", "negative"),
    (steel(count={"time": at(1), "stock": 1}), "plant.materials[0].count.time", "still to come"),
    (steel(receipts=[{"quantity": 1}]), "plant.materials[0].receipts[0].time", "no time"),
    (steel(receipts=[{"id": "R", "time": at(0)}] * 2), "plant.materials[0].receipts[1].id", 'the receipt "R"'),
    (shop(weld(uses=[{"material": "stel"}])), f"{STEP}.uses[0].material", 'Did you mean "steel"?'),
    (shop(weld(uses=[{"material": "steel", "perUnit": 1e-300}])), f"{STEP}.uses[0].perUnit", "at least 1e-09"),
    (shop(frame={"makes": "frames"}), "plant.products[0].makes", '"frames"'),
    (shop(frame={"decimals": 7}), "plant.products[0].decimals", "the limit is 6"),
    (shop(frame={"decimals": -1}), "plant.products[0].decimals", "negative"),
    (shop(weld(loadPerUnit="NaN"), **cell(batchCapacity=4)), f"{STEP}.loadPerUnit", "nan"),
    (shop(**cell(batchCapacity="Infinity")), "plant.machines[0].batchCapacity", "inf"),
    (shop(**cell(batchCapacity=4, carousel=True)), "plant.machines[0].carousel", "takes loads"),
    (shop(**cell(batchCapacity=4, outside=True)), "plant.machines[0].batchCapacity", "takes no loads"),
    (shop(**cell(outside=True), lines=[{"id": "L", "stages": ["cell"]}]), "plant.machines[0].outside", 'line "L"'),
    (shop(weld(transferQuantity=-1)), f"{STEP}.transferQuantity", "negative"),
    (
        shop(weld(), step("grind", "belt", 1, transferQuantity=1, maxWait="9s")),
        "plant.products[0].steps[1].maxWait",
        "can't",
    ),
    (
        shop(weld(part="p"), step("grind", "belt", 1, transferQuantity=1)),
        "plant.products[0].steps[1].transferQuantity",
        "part",
    ),
    (shop(families=[{"id": "red", "attributes": {"": "x"}}]), "plant.families[0].attributes", "no name"),
    (
        shop(changeoverTables=[{"id": "T", "attributeRules": [{"toValue": "red"}]}]),
        "plant.changeoverTables[0].attributeRules[0].attribute",
        "no attribute",
    ),
    (
        shop(changeoverTables=[{"id": "T", "attributeRules": [{"attribute": "colour"}] * 2}]),
        "plant.changeoverTables[0].attributeRules[1]",
        "already has",
    ),
    (shop(policy={"justInTime": "-1s"}), "policy.justInTime", "negative"),
    *((shop(policy={"calm": calm}), "policy.calm", "from 0 to 1,000,000") for calm in (-1, 2e6, "NaN", "Infinity")),
]


@pytest.mark.parametrize(("plant", "place", "words"), FAULTS, ids=[place for _, place, _ in FAULTS])
def test_a_bad_value_is_refused_at_its_place(plant, place, words):
    (fault,) = validate(plant)
    assert fault.place == place
    assert words in fault.cause


def crewed(crew, *workers, length=60, machine="", **fields):
    return shop(weld(length, crew=crew.split(), **fields), workers=list(workers), **cell(calendar=machine))


@pytest.mark.parametrize(
    ("plant", "words"),
    [
        (crewed("weld weld", worker("W1", "weld")), 'needs 2 workers with the skill "weld"'),
        (crewed("weld lift", worker("W1", "weld lift")), 'a crew of "lift" and "weld", which is never all there'),
        (crewed("weld lift", worker("W1", "weld", "early"), worker("W2", "lift", "late")), "never all there"),
        (crewed("weld", worker("W1", "weld", "late"), machine="early"), 'never all there while "cell" works'),
        (crewed("weld", worker("W1", "weld", "once")), "lastDate run out"),
        (crewed("weld", worker("W1", "weld", removed=True)), "is removed or away for good"),
        (crewed("weld", worker("W1", "weld", absences=[{"endTime": "9999-01-01T00:00:00Z"}])), "away for good"),
        (
            crewed("weld", worker("W1", "weld", "early"), length=481, uninterruptible=True),
            '(8 h, on "cell" with a crew',
        ),
        (shop(**cell(calendar="once")), "but in shifts with a lastDate"),
        (shop(workers=[worker("W1", "set", "late")], **cell(calendar="early", setupCrew=["set"])), 'a setup on "cell"'),
        (shop(weld(crew=["weld"]), **cell(batchCapacity=4)), '"cell" takes loads'),
        (shop(weld(), step("grind", "belt", 1, transferQuantity=1), **cell(batchCapacity=4)), "or an overlap"),
        (shop(weld(tools=["jig"]), tools=[{"id": "jig", "mountDuration": "1s"}], **cell(outside=True)), "fitted tool"),
        (shop(weld(loadPerUnit=5), **cell(batchCapacity=4)), "holds at most 0"),
    ],
)
def test_an_order_with_no_option_that_lasts_is_refused_with_its_step(plant, words):
    (cause,) = causes(plant)
    assert cause.startswith('order "A" can\'t be made')
    assert 'step "weld"' in cause
    assert words in cause


@pytest.mark.parametrize(
    "plant",
    [
        crewed("lift weld", worker("W1", "weld lift"), worker("W2", "lift")),
        crewed("W1", worker("W1", "", "early", absences=[downtime(0, 10**6)])),
        crewed("weld", worker("W1", "weld", "early"), length=5000),
        crewed("weld", worker("W1", "weld", "early"), worker("W2", "weld", "late"), length=960, uninterruptible=True),
        crewed("weld", worker("W1", "weld"), length=10**5, uninterruptible=True),
        shop(options({"crew": ["W1", "W1"]}, {"crew": ["W1"]}, {"crew": ["W1"]})),
        shop(workers=[worker("W1", "set", "once")], **cell(outside=True, setupCrew=["set"])),
        shop(calendars=shift(days=["sat"], firstDate="2028-01-01"), **cell(calendar="odd")),
        shop(weld(loadPerUnit=0.1), quantity=3, **cell(batchCapacity=0.3)),
        shop(quantity=12, frame={"lotPolicy": {"minLotSize": 3}}, **cell(batchCapacity=4)),
    ],
)
def test_one_option_that_lasts_is_enough(plant):
    assert causes(plant) == []


def test_nobody_changes_places_in_the_middle_of_uninterruptible_work():
    """W1 would have to lift until 14:00 and weld from then on. With a second welder, W1 can lift all day."""
    people = [worker("W1", "weld lift", "day"), worker("W2", "weld", "early"), worker("W3", "lift", "late")]
    (cause,) = causes(crewed("weld lift", *people, length=481, uninterruptible=True))
    assert "(8 h," in cause
    assert causes(crewed("weld lift", *people, worker("W4", "weld", "late"), length=960, uninterruptible=True)) == []


def test_a_lot_is_measured_in_its_products_unit():
    """At an hour for each kilogram, a shift makes 8 kg."""
    melt = {"id": "melt", "uninterruptible": True, "options": [{"machine": "cell", "unitDuration": "3600s"}]}
    fields = {"frame": {"unit": "kg", "decimals": 2}} | cell(calendar="early")
    assert causes(shop(melt, quantity=800, **fields)) == []
    (cause,) = causes(shop(melt, quantity=801, **fields))
    assert "a lot of 8.01 kg" in cause
    assert "at most 8 kg fit" in cause


def linked(*orders, stock=0, **fields):
    """A frame takes a steel, scrap makes one, and recasting does both."""
    products = [
        product("frame", weld(uses=USES_STEEL)),
        product("scrap", weld(), makes="steel"),
        product("recast", weld(uses=USES_STEEL), makes="steel"),
    ]
    return problem(products, list(orders), materials=[{"id": "steel", "stock": stock} | fields])


def test_an_order_may_come_after_an_unknown_one_only_where_there_is_a_history():
    plant = linked(order("A", "frame", after=["B"]))
    assert [fault.place for fault in validate(plant)] == ["orders[0].after[0]"]
    plant.opening.time.CopyFrom(plant.start_time)
    assert validate(plant) == []


def test_a_circle_is_named_once_and_a_cancelled_order_breaks_it():
    orders = [order("X", "frame", after=["A"]), order("A", "frame", after=["B"]), order("B", "frame", after=["A"])]
    (fault,) = validate(linked(*orders))
    assert (
        str(fault)
        == 'orders[1].after: orders wait for each other in a circle: "A" comes after "B", which comes after "A"'
    )
    assert causes(linked(*orders[:2], orders[2] | {"cancelled": True})) == []


def test_a_circle_through_material_counts_only_where_stock_and_receipts_fall_short():
    orders = order("A", "frame", 3), order("B", "scrap", 3, after=["A"])
    (cause,) = causes(linked(*orders, stock=2))
    assert '"A" uses "steel", which is made by "B", which comes after "A"' in cause
    assert causes(linked(*orders, stock=2, receipts=[{"time": at(900), "quantity": 1}])) == []


def test_an_order_waits_for_itself_unless_it_has_had_its_material():
    plant = linked(order("A", "recast", 3))
    assert '"A" uses "steel", which is made by "A"' in causes(plant)[0]
    plant.progress.add(order="A", step="weld")
    assert causes(plant) == []


def test_a_long_chain_of_orders_is_no_circle_until_it_is_closed():
    chain = [order(f"O{i}", "scrap", after=[f"O{i + 1}"]) for i in range(3000)]
    assert causes(linked(*chain, order("O3000", "scrap"))) == []
    (cause,) = causes(linked(*chain, order("O3000", "scrap", after=["O0"])))
    assert cause.endswith('comes after "O12", and so on')


@pytest.mark.parametrize(
    ("plant", "place"),
    [
        (shop(workers=[worker(f"W{i}", "") for i in range(23)]), "plant.workers"),
        (
            shop(
                families=[{"id": f"F{i}"} for i in range(23)],
                changeoverTables=[{"id": "T", "attributeRules": [{"attribute": "colour"}]}],
            ),
            "plant.changeoverTables",
        ),
        (steel(leadTime="864001s"), "plant.materials[0].leadTime"),
        (steel(receipts=[{"time": at(14_401)}]), "plant.materials[0].receipts[0].time"),
    ],
)
def test_a_service_can_set_lower_bounds(plant, place):
    """Ten operations allow 500 pairs, and the horizon is ten days."""
    assert [fault.place for fault in validate_within(plant, Bounds(10, 864_000))] == [place]
    assert validate(plant) == []
