import pytest

import taktline
from taktline import METHODS, InputError, UnschedulableError
from testkit.cases import EVERYDAY, EVERYDAY_OPTIMA, OPTIMA, RULES
from testkit.planning import brief, place
from testkit.shop_floor import at, daily, minutes, order, problem, product, step


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", OPTIMA)
def test_each_rule_reaches_its_optimum(case, method):
    """Every method finds the best that was worked out by hand."""
    plan = taktline.solve(taktline.read_problem(RULES / f"{case}.json"), brief(5000, method=method))
    assert plan.metrics.objective == OPTIMA[case]


@pytest.mark.parametrize("case", EVERYDAY_OPTIMA)
def test_each_everyday_rule_reaches_its_optimum(case):
    plan = taktline.solve(taktline.read_problem(EVERYDAY / f"{case}.json"), brief(5000))
    assert plan.metrics.objective == EVERYDAY_OPTIMA[case]


def solved(products, orders, **fields):
    return taktline.solve(problem(products, orders, **fields), brief())


def test_no_orders():
    """An idle plant has an empty schedule that costs nothing."""
    plan = solved([product("lid", step("press", "press", 60))], [])
    assert (len(plan.operations), plan.HasField("metrics"), plan.metrics.objective) == (0, True, 0)


def test_an_order_that_is_overdue_already():
    """Due two hours before the start, an hour's work is three hours late."""
    plan = solved([product("lid", step("press", "press", 60))], [order("A", "lid", dueTime=at(-120))])
    assert plan.metrics.tardiness == 3 * 3600


def test_steps_of_no_length():
    """Scans before and after the pressing take no time, even at a gate that is closed."""
    lid = product("lid", step("in", "gate", 0), step("press", "press", 60), step("out", "gate", 0))
    fields = {"machines": {"gate": {"calendar": "late"}}, "calendars": [daily("late", "14:00-22:00")]}
    plan = solved([lid], [order("A", "lid")], **fields)
    assert (place(plan, "A", "in"), place(plan, "A", "out")) == (("gate", 0, 0), ("gate", 60, 60))


def test_a_machine_visited_twice():
    """The lathe turns one shaft while the other is in the oven, and is never idle."""
    shaft = product("shaft", step("rough", "lathe", 30), step("harden", "oven", 30), step("finish", "lathe", 30))
    assert solved([shaft], [order("A", "shaft"), order("B", "shaft")]).metrics.makespan == 120 * 60


def test_ids_in_any_script():
    """They come back as they were written."""
    plan = solved([product("歯車", step("фреза", "مخرطة", 10))], [order("Auftrag Nº 1 🚚", "歯車")])
    assert place(plan, "Auftrag Nº 1 🚚", "фреза") == ("مخرطة", 0, 10)


def test_a_speed_of_sixteen_digits_with_free_lots():
    """A speed just under a third makes nine minutes' work a hair over 27, which rounds up once if not split."""
    turn = {"id": "turn", "options": [{"machine": "lathe", "unitDuration": "60s"}]}
    pin = product("pin", turn, lotPolicy={"minLotSize": 3})
    plan = solved([pin], [order("A", "pin", 9)], machines={"lathe": {"speed": 0.3333333333333333}})
    assert plan.metrics.makespan == 27 * 60 + 1


FORK = step("first", "saw", 10), step("left", "mill", 10, after=["first"]), step("right", "mill", 10, after=["first"])
NO_WAIT = {"maxWait": "0s"}
IMPOSSIBLE = {
    "two feeders for the space of one": (
        [step("first", "mill", 10, feeder="chips"), step("second", "mill", 10, feeder="plugs")],
        {
            "feeders": [{"id": "chips", "space": 2}, {"id": "plugs", "space": 2}],
            "workCenters": [{"id": "mill", "feederSpace": 3}],
        },
    ),
    "one feeder for two work centres": (
        [step("first", "saw", 10, feeder="chips"), step("second", "mill", 10, feeder="chips")],
        {"feeders": [{"id": "chips", "count": 1}]},
    ),
    "a line that would run backwards": (
        [step("first", "saw", 10), step("second", "mill", 10)],
        {"lines": [{"id": "main", "stages": ["mill", "saw"]}]},
    ),
    "a way longer than the wait": (
        [step("first", "saw", 10), step("second", "mill", 10, maxWait=minutes(5))],
        {"transports": [{"fromWorkCenter": "saw", "toWorkCenter": "mill", "duration": minutes(6)}]},
    ),
    "two branches into one machine with no buffer": (
        [step("a", "mill", 10), step("b", "mill", 10), step("join", "bench", 10, after=["a", "b"])],
        {"workCenters": [{"id": "bench", "bufferCapacity": 0}]},
    ),
    "a fork into one machine with no buffer": (FORK, {"workCenters": [{"id": "mill", "bufferCapacity": 0}]}),
    "a fork into one machine with no wait": ([FORK[0], FORK[1] | NO_WAIT, FORK[2] | NO_WAIT], {}),
    "no wait between shifts that never meet": (
        [step("first", "saw", 10), step("second", "mill", 10, **NO_WAIT)],
        {
            "machines": {"saw": {"calendar": "early"}, "mill": {"calendar": "late"}},
            "calendars": [daily("early", "06:00-10:00"), daily("late", "14:00-22:00")],
        },
    ),
}


@pytest.mark.parametrize("case", IMPOSSIBLE)
def test_what_cannot_be_made_is_refused_by_name(case):
    """The refusal names the order, one of its steps and that step's machine."""
    steps, fields = IMPOSSIBLE[case]
    with pytest.raises(UnschedulableError) as caught:
        solved([product("part", *steps)], [order("PO-1", "part")], **fields)
    message = str(caught.value)
    assert '"PO-1"' in message
    assert any(f'"{s["id"]}"' in message and f'"{s["options"][0]["machine"]}"' in message for s in steps)


def test_a_faulty_problem_is_refused_before_any_search():
    """Both faults are named at once."""
    with pytest.raises(InputError) as caught:
        solved([product("lid", step("press", "press", 60))], [order("A", "lid", 0), order("B", "tray")])
    assert [fault.place for fault in caught.value.faults] == ["orders[0].quantity", "orders[1].product"]
