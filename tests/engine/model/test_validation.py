import math

import pytest

from taktline.errors import InputError
from taktline.formats import read_problem
from taktline.model.validation import validate
from taktline.v1 import Problem
from testkit.cases import INVALID, OPTIMA, REFUSALS, RULES
from testkit.shop_floor import at, daily, downtime, minutes, order, problem, product, step

STEP = "plant.products[0].steps[0]"


def bar(*steps, quantity=1, lotPolicy=None, saw=None, **fields):
    route = steps or [cut()]
    return problem(
        [product("bar", *route, lotPolicy=lotPolicy)],
        [order("A", "bar", quantity)],
        machines={"saw": saw or {}},
        **fields,
    )


def cut(name="cut", length=10, **fields):
    return step(name, "saw", length, **fields)


def ordering(*orders):
    return problem([product("bar", cut())], list(orders))


def per_unit(length, **fields):
    return cut(options=[{"machine": "saw", "unitDuration": minutes(length)}], **fields)


def on_shifts(*steps, hours=("06:00-14:00",), **fields):
    return bar(*steps, saw={"calendar": "day"}, calendars=[daily("day", *hours)], **fields)


def shift(**fields):
    return bar(calendars=[{"id": "day", "shifts": [{"days": ["mon"], "start": "06:00", "end": "14:00"} | fields]}])


def rules(*listed):
    return bar(changeoverTables=[{"id": "t", "rules": list(listed)}])


def changed(plant, change):
    change(plant)
    return plant


SAW_TO_SAW = {"fromWorkCenter": "saw", "toWorkCenter": "saw"}
FAULTY = [
    (bar(startTime=None), "startTime", "no startTime"),
    (bar(startTime="9999-01-01T00:00:00Z"), "startTime", "year 9999"),
    (changed(bar(), lambda p: setattr(p.start_time, "nanos", -1)), "startTime", "no real instant"),
    (bar(timeZone="Europe/Viena"), "plant.timeZone", 'Did you mean "Europe/Vienna"?'),
    (bar(timeZone="Europe"), "plant.timeZone", '"Europe"'),
    (bar(timeZone="../zone"), "plant.timeZone", '"../zone"'),
    (shift(days=[]), "plant.calendars[0].shifts[0].days", "no days"),
    (shift(days=["Monday"]), "plant.calendars[0].shifts[0].days[0]", 'Did you mean "mon"?'),
    (shift(start="6:00"), "plant.calendars[0].shifts[0].start", '"6:00"'),
    (shift(start="24:00"), "plant.calendars[0].shifts[0].start", '"24:00"'),
    (shift(end="24:01"), "plant.calendars[0].shifts[0].end", '"24:01"'),
    (bar(calendars=[daily("day", holidays=["2027-02-30"])]), "plant.calendars[0].holidays[0]", "2027-02-30"),
    (bar(calendars=[daily("day", holidays=["20270201"])]), "plant.calendars[0].holidays[0]", "20270201"),
    (bar(workCenters=[{"id": "saw", "bufferCapacity": -1}]), "plant.workCenters[0].bufferCapacity", "negative"),
    (changed(bar(), lambda p: p.plant.ClearField("work_centers")), "plant.machines[0].workCenter", '"saw"'),
    (bar(saw={"speed": -1}), "plant.machines[0].speed", '"saw"'),
    (bar(per_unit(1, uninterruptible=True), saw={"speed": "NaN"}), "plant.machines[0].speed", "nan"),
    (bar(saw={"channels": 1001}), "plant.machines[0].channels", "limit is 1,000"),
    (bar(saw={"changeoverTable": "t"}), "plant.machines[0].changeoverTable", '"t"'),
    (bar(saw={"downtimes": [downtime(9, 8)]}), "plant.machines[0].downtimes[0].endTime", "before it starts"),
    (bar(saw={"downtimes": [{"startTime": at(1)}]}), "plant.machines[0].downtimes[0].endTime", "no endTime"),
    (rules({}), "plant.changeoverTables[0].rules[0]", "defaultDuration"),
    (rules({"toFamily": "red"}, {"toFamily": "red"}), "plant.changeoverTables[0].rules[1]", '"red"'),
    (bar(tools=[{}]), "plant.tools[0].id", "no id"),
    (bar(tools=[{"id": "die", "count": 10_001}]), "plant.tools[0].count", '"die"'),
    (bar(tools=[{"id": "die", "mountDuration": "-0.5s"}]), "plant.tools[0].mountDuration", "-0.5s"),
    (bar(feeders=[{"id": "bars", "space": -1}]), "plant.feeders[0].space", '"bars"'),
    (bar(lines=[{"id": n, "stages": ["saw"]} for n in "LM"]), "plant.lines[1].stages[0]", 'stage of line "L"'),
    (bar(lines=[{"id": "L", "stages": ["saws"]}]), "plant.lines[0].stages[0]", 'Did you mean "saw"?'),
    (bar(transports=[SAW_TO_SAW, SAW_TO_SAW]), "plant.transports[1]", "already listed"),
    (bar(transports=[{"fromWorkCenter": "saw"}]), "plant.transports[0].toWorkCenter", "names no work centre"),
    (problem([product("bar")], [order("A", "bar")]), "orders[0].steps", "no steps"),
    (bar(lotPolicy={"lotSize": -2}), "plant.products[0].lotPolicy.lotSize", "negative"),
    (bar(cut(), cut()), "plant.products[0].steps[1].id", '"cut" is taken'),
    (bar(cut(options=[])), f"{STEP}.options", "no options"),
    (bar(cut(options=[{}])), f"{STEP}.options[0]", "neither a machine nor a work centre"),
    (bar(cut(options=[{"workCenter": "kiln"}]), workCenters=[{"id": "kiln"}]), f"{STEP}.options", '"kiln"'),
    (bar(step("cut", "saw saw", 1)), f"{STEP}.options[1]", "already has an option"),
    (bar(cut(length=10**7)), f"{STEP}.options[0].fixedDuration", "10 years"),
    (bar(cut(tools=["die"])), f"{STEP}.tools[0]", '"die"'),
    (bar(cut(tools=["die", "die"]), tools=[{"id": "die"}]), f"{STEP}.tools[1]", "twice"),
    (bar(cut(feeder="bars")), f"{STEP}.feeder", '"bars"'),
    (
        bar(cut(feeder="bars"), feeders=[{"id": "bars", "space": 3}], workCenters=[{"id": "saw", "feederSpace": 2}]),
        f"{STEP}.feeder",
        '"saw" has 2',
    ),
    (bar(cut(maxRun=-1)), f"{STEP}.maxRun", "negative"),
    (bar(cut(after=["cut"])), "plant.products[0].steps", '"cut" after "cut"'),
    (bar(cut(after=["trimm"]), cut("trim")), f"{STEP}.after[0]", 'Did you mean "trim"?'),
    (bar(cut(part="blank"), cut("a", after=["cut"]), cut("b", after=["cut"])), f"{STEP}.part", '"a" and "b"'),
    (bar(cut(), cut("trim", minWait="0.5s", maxWait="0.9s")), "plant.products[0].steps[1].minWait", '"trim"'),
    (
        changed(bar(), lambda p: setattr(p.policy.frozen_horizon, "nanos", 10**9)),
        "policy.frozenHorizon",
        "malformed",
    ),
    (bar(objective={"flowTime": -1}), "objective.flowTime", "-1"),
    (bar(objective={"makespan": "Infinity"}), "objective.makespan", "inf"),
    (ordering(order("A", "bar"), order("A", "bar")), "orders[1].id", "orders[0]"),
    (ordering(order("A", "Bar")), "orders[0].product", 'Did you mean "bar"?'),
    (ordering(order("A", "bar", weight=math.nextafter(0, -1))), "orders[0].weight", '"A"'),
    (ordering(order("A", "bar", releaseTime="2200-01-01T00:00:00Z")), "orders[0].releaseTime", "100 years"),
    (changed(bar(), lambda p: setattr(p.orders[0].due_time, "seconds", 2**62)), "orders[0].dueTime", "no real"),
    (bar(cut(maxRun=4), quantity=11, lotPolicy={"lotCount": 3}), "orders[0].quantity", "a lot of 5"),
    (bar(cut(maxRun=5), quantity=11, lotPolicy={"minLotSize": 4}), "orders[0].quantity", "a lot of 6"),
    (bar(per_unit(60), quantity=10**6), "orders[0].quantity", "over 10 years"),
    (bar(quantity=2**31 - 1, lotPolicy={"lotSize": 1}), "orders", "2,147,483,647 operations"),
    (bar(cut(maxRun=1), quantity=2_000_001, lotPolicy={"minLotSize": 1}), "orders", "2,000,001 operations"),
    (on_shifts(hours=()), "orders[0].product", "ever has working time"),
    (bar(saw={"downtimes": [downtime(0, 10**8)]}), "orders[0].product", '("saw")'),
    (on_shifts(per_unit(60, uninterruptible=True), quantity=9), "orders[0].quantity", "at most 8 units"),
    (
        on_shifts(per_unit(60, uninterruptible=True), quantity=17, lotPolicy={"minLotSize": 6}),
        "orders[0].quantity",
        "a lot of 9",
    ),
]

ODD = {
    "no orders": ordering(),
    "due in the past, or at the end of time": ordering(
        order("A", "bar", dueTime=at(-(10**6))), order("B", "bar", dueTime="9999-12-31T23:59:59Z")
    ),
    "no time at all, twice on one machine": bar(cut(length=0), cut("again", 0, uninterruptible=True)),
    "any script": problem([product("歯車 ⚙", step("резка", "מסור", 1))], [order("طلب", "歯車 ⚙")]),
    "no work centre and no plant id": bar(saw={"workCenter": ""}, id=""),
    "a lot size of 0": bar(lotPolicy={"lotSize": 0}),
    "a downtime of no length": bar(saw={"downtimes": [downtime(5, 5)]}),
    "waits that no link uses": bar(
        cut(part="blank", minWait="9s", maxWait="1s"), cut("trim", minWait="9s", maxWait="1s")
    ),
    "just fits the shift": on_shifts(per_unit(60, uninterruptible=True), quantity=8),
    "fits once split": on_shifts(per_unit(60, uninterruptible=True), quantity=16, lotPolicy={"minLotSize": 6}),
    "fits when the clocks go back": on_shifts(
        cut(length=540, uninterruptible=True), hours=["22:00-06:00"], timeZone="Europe/Vienna"
    ),
    "two years round the clock": on_shifts(cut(length=10**6, uninterruptible=True), hours=["00:00-24:00"]),
    "a closed machine that nothing ordered needs": changed(on_shifts(hours=()), lambda p: p.ClearField("orders")),
    "just at the size limit": bar(quantity=2_000_000, lotPolicy={"lotSize": 1}),
}


@pytest.mark.parametrize(("faulty", "place", "words"), FAULTY, ids=[f"{place} {words}" for _, place, words in FAULTY])
def test_one_mistake_gives_one_fault(faulty, place, words):
    """It points at the field to mend, and names what is wrong there."""
    (fault,) = validate(faulty)
    assert fault.place == place
    assert words in fault.cause


@pytest.mark.parametrize("name", ODD)
def test_odd_but_ordinary_input_is_accepted(name):
    """Unusual is not wrong."""
    assert validate(ODD[name]) == []


def test_every_fault_is_reported_at_once():
    """A mistake in one machine doesn't hide that a step fits no shift of another."""
    plant = problem(
        [product("bar", cut(length=500, uninterruptible=True), step("drill", "drill", 5, tools=["bit"]))],
        [order("A", "bar"), order("B", "bar", 0)],
        machines={"saw": {"calendar": "day"}, "drill": {"calendar": "night"}},
        calendars=[daily("day", "06:00-14:00")],
    )
    assert [fault.place for fault in validate(plant)] == [
        "plant.machines[1].calendar",
        "plant.products[0].steps[1].tools[0]",
        "orders[0].product",
        "orders[1].quantity",
    ]


def test_an_empty_problem_says_what_it_lacks():
    """There is neither a plant nor a start."""
    assert [fault.place for fault in validate(Problem())] == ["plant", "startTime"]


@pytest.mark.parametrize("name", OPTIMA)
def test_the_cases_with_known_optima_are_valid(name):
    """Each of them can be scheduled, so none may be refused."""
    assert validate(read_problem(RULES / f"{name}.json")) == []


@pytest.mark.parametrize(("name", "culprit"), REFUSALS.items())
def test_a_refusal_names_the_culprit(name, culprit):
    """A planner can search the file for it."""
    try:
        (fault,) = validate(read_problem(INVALID / f"{name}.json"))
    except InputError as error:
        (fault,) = error.faults
    assert f'"{culprit}"' in fault.cause
