import pytest

from testkit.shop_floor import (
    at,
    changeover,
    downtime,
    machine_down,
    machine_up,
    minutes,
    operation,
    order,
    order_cancelled,
    order_placed,
    problem,
    product,
    schedule,
    step,
)
from testkit.verdicts import broken_rules


def saws(orders="ABC", horizon=60, cut=None, policy=None, **fields):
    return problem(
        [product("bar", step("cut", "saw-1 saw-2", 30, **(cut or {})))],
        [order(name, "bar") for name in orders],
        policy={"frozenHorizon": minutes(horizon)} | (policy or {}),
        **fields,
    )


def cut(name, start, end=None, machine="saw-1", promised=None, **fields):
    promise = {} if promised is None else {"promisedStartTime": at(promised)}
    return operation(name, "cut", machine, start, start + 30 if end is None else end, **promise, **fields)


# At minute 10, A is running, B is frozen and C is free to move.
A, B, C = cut("A", 0), cut("B", 40), cut("C", 100)
BEFORE = schedule(A, B, C)
NOTHING_MUCH = [machine_up(10, "saw-2")]


@pytest.mark.parametrize(
    ("work", "rules"),
    [
        ([A, B, cut("C", 10, machine="saw-2")], set()),
        ([A, B, cut("C", 9, machine="saw-2")], {"the past"}),
        ([cut("A", 10), B, C], {"started work"}),
        ([cut("A", 0, machine="saw-2"), B, C], {"started work"}),
        ([A, cut("B", 30, promised=40), C], {"frozen horizon"}),
        ([A, cut("B", 40, machine="saw-2"), C], {"frozen horizon"}),
        ([A, cut("B", 41, promised=40), C], {"needless delay"}),
        ([A, cut("B", 40, promised=35), C], {"promised start"}),
        ([A, B, cut("C", 110, promised=100)], {"promised start"}),
    ],
)
def test_only_what_is_beyond_the_horizon_moves_freely(work, rules):
    """The same holds after an event, and for a better schedule found with no event."""
    assert broken_rules(saws(), *work, before=BEFORE, events=NOTHING_MUCH) == rules
    assert broken_rules(saws(), *work, before=schedule(A, B, C, now=10)) == rules


def test_with_no_now_nothing_is_frozen():
    """The schedule before is then only something to compare with."""
    assert broken_rules(saws(), cut("C", 0), cut("B", 30), cut("A", 60), before=BEFORE) == set()


def test_an_old_event_takes_effect_now():
    """A breakdown from minute 5, reported when it is already minute 20, stops the saw from minute 20."""
    before, events = schedule(A, now=20), [machine_down(5, "saw-1", until=25)]
    assert broken_rules(saws("A"), cut("A", 0, 35), before=before, events=events) == set()
    assert broken_rules(saws("A"), cut("A", 0, 50), before=before, events=events) == {"processing time"}


def test_a_breakdown_delays_what_it_must():
    """A resumes after the repair, and B, which carries its promise, follows it or moves to the other saw."""
    history, resumed = {"before": BEFORE, "events": [machine_down(10, "saw-1", until=30)]}, cut("A", 0, 50)
    assert broken_rules(saws(), resumed, cut("B", 50, promised=40), C, **history) == set()
    assert broken_rules(saws(), resumed, cut("B", 40, machine="saw-2"), C, **history) == set()
    assert broken_rules(saws(), resumed, cut("B", 50), C, **history) == {"promised start"}
    assert broken_rules(saws(), A, B, C, **history) == {"processing time"}


def test_slack_absorbs_a_short_breakdown():
    """A ends at minute 40 after a stop of 10, so B has no excuse."""
    history = {"before": BEFORE, "events": [machine_down(10, "saw-1", until=20)]}
    assert broken_rules(saws(), cut("A", 0, 40), B, C, **history) == set()
    assert broken_rules(saws(), cut("A", 0, 40), cut("B", 41, promised=40), C, **history) == {"needless delay"}


def test_a_delay_passes_along_routes_and_tools():
    """The drill waits for the stopped saw's lot, and the mill for the drill's operator."""
    plant = problem(
        [
            product("bar", step("cut", "saw-1", 30), step("drill", "drill", 10, tools=["operator"])),
            product("nut", step("mill", "mill", 10, tools=["operator"])),
        ],
        [order("A", "bar"), order("B", "nut")],
        tools=[{"id": "operator"}],
        policy={"frozenHorizon": minutes(60)},
    )

    def followers(delay):
        return [
            operation(*what, start + delay, start + delay + 10, tools={"operator": 1}, promisedStartTime=at(start))
            for *what, start in (("A", "drill", "drill", 30), ("B", "mill", "mill", 40))
        ]

    history = {"before": schedule(A, *followers(0)), "events": [machine_down(10, "saw-1", until=15)]}
    assert broken_rules(plant, cut("A", 0, 35), *followers(5), **history) == set()


@pytest.mark.parametrize("fields", [{"cut": {"uninterruptible": True}}, {"policy": {"restartOnBreakdown": True}}])
def test_a_spoilt_operation_starts_over(fields):
    """It counts as not started, so it can't resume, and may go to the other saw."""
    plant, history = saws("A", **fields), {"before": schedule(A), "events": [machine_down(10, "saw-1", until=30)]}
    assert broken_rules(plant, cut("A", 10, machine="saw-2", promised=0), **history) == set()
    assert "the past" in broken_rules(plant, cut("A", 0, 50), **history)


def test_an_early_repair_brings_work_forward_to_its_promise():
    """B was put off from minute 40 to 90, and may come back to 40 but not to 39."""
    plant = saws("B", machines={"saw-1": {"downtimes": [downtime(10, 90)]}})
    history = {"before": schedule(cut("B", 90, promised=40), now=10), "events": [machine_up(20, "saw-1")]}
    assert broken_rules(plant, cut("B", 40), **history) == set()
    assert broken_rules(plant, cut("B", 39, promised=40), **history) == {"frozen horizon"}


@pytest.mark.parametrize(("rush", "rules"), [(True, set()), (False, {"needless delay"})])
def test_only_a_rush_order_pushes_frozen_work_aside(rush, rules):
    """D goes in ahead of B."""
    work, events = (A, cut("D", 30), cut("B", 60, promised=40), C), [order_placed(10, order("D", "bar"), rush=rush)]
    assert broken_rules(saws(), *work, before=BEFORE, events=events) == rules


def test_cancelling_drops_what_has_not_started():
    """Running A is finished, and frozen B goes."""
    history = {"before": BEFORE, "events": [order_cancelled(10, "A"), order_cancelled(10, "B")]}
    assert broken_rules(saws(), A, C, **history) == set()
    assert broken_rules(saws(), A, B, C, **history) == {"cancellation"}
    assert broken_rules(saws(), C, **history) == {"started work"}


def test_an_order_cancelled_earlier_stays_dropped():
    """It is still in the problem, with a weight of 0 and nothing in the schedule."""
    plant = saws("AB")
    plant.orders[1].weight = 0
    assert broken_rules(plant, A, before=schedule(A, now=5), events=NOTHING_MUCH) == set()
    assert broken_rules(plant, A, B, before=schedule(A, now=5), events=NOTHING_MUCH) == {"cancellation"}


def test_a_cancelled_order_still_makes_the_part_that_it_took():
    """B drilled A's blank before it was cancelled, so B's blank is still cut, for A."""
    route = step("cut", "saw-1", 30, part="blank"), step("drill", "drill", 10)
    plant = problem([product("bar", *route)], [order("A", "bar"), order("B", "bar")])
    work = A, operation("B", "drill", "drill", 30, 40), operation("A", "drill", "drill", 70, 80)
    history = {"before": schedule(*work, B), "events": [order_cancelled(35, "B")]}
    assert broken_rules(plant, *work, B, **history) == set()
    assert broken_rules(plant, *work, **history) == {"cancellation", "part stock"}


def in_lots(policy):
    bar = product("bar", step("cut", "saw-1", 30), lotPolicy=policy)
    return problem([bar], [order("A", "bar", 8)], policy={"frozenHorizon": minutes(60)})


def test_an_amendment_splits_what_is_left():
    """The running lot of 4 stays, whatever the new release, and the other 6 make lots of 4 and 2."""
    first = cut("A", 0, quantity=4)
    history = {
        "before": schedule(first, cut("A", 30, lot=2, quantity=4)),
        "events": [order_placed(10, order("A", "bar", 10, releaseTime=at(50)))],
    }
    plant, second = in_lots({"lotSize": 4}), cut("A", 50, lot=2, quantity=4, promisedStartTime=at(30))
    assert broken_rules(plant, first, second, cut("A", 80, lot=3, quantity=2), **history) == set()
    assert broken_rules(plant, first, second, cut("A", 80, lot=3, quantity=3), **history) == {"lots"}
    assert broken_rules(plant, first, second, **history) == {"lots"}
    second.quantity = 6
    assert broken_rules(plant, first, second, **history) == {"lots"}


def test_frozen_lots_are_not_split_anew():
    """Another split that the policy allows is no longer open."""
    before = schedule(cut("A", 20, quantity=4), cut("A", 50, lot=2, quantity=4), now=10)
    plant = in_lots({"minLotSize": 2})
    uneven = cut("A", 20, quantity=5), cut("A", 50, lot=2, quantity=3)
    assert broken_rules(plant, *uneven, before=before) == {"frozen horizon"}
    assert broken_rules(plant, cut("A", 20, quantity=8), before=before) == {"frozen horizon"}


def test_a_lot_leaves_as_it_did_or_from_now_on():
    """One that has left can't stay on, and one that is still there can't have left."""
    blocking = cut("A", 0, leaveTime=at(60))
    assert broken_rules(saws("A"), cut("A", 0, leaveTime=at(40)), before=schedule(blocking, now=40)) == set()
    assert broken_rules(saws("A"), A, before=schedule(blocking, now=40)) == {"started work"}
    assert broken_rules(saws("A"), blocking, before=schedule(A, now=40)) == {"started work"}


def booth():
    return problem(
        [product(colour, step("cut", "saw-1", 30)) for colour in ("red", "blue")],
        [order("A", "red"), order("B", "blue")],
        machines={"saw-1": {"changeoverTable": "t"}},
        changeoverTables=[{"id": "t", "initialDuration": minutes(10), "defaultDuration": minutes(20)}],
    )


def test_a_begun_changeover_is_finished_and_takes_effect():
    """The saw is half way to red when the red order is cancelled, so blue needs the long changeover after it."""
    to_red = changeover("red", "saw-1", 0, 10)
    before = schedule(to_red, cut("A", 10), changeover("blue", "saw-1", 40, 60), cut("B", 60))
    history = {"before": before, "events": [order_cancelled(5, "A")]}
    assert broken_rules(booth(), to_red, changeover("blue", "saw-1", 10, 30), cut("B", 30), **history) == set()
    assert broken_rules(booth(), changeover("blue", "saw-1", 5, 15), cut("B", 30), **history) == {"started work"}
    assert broken_rules(booth(), changeover("blue", "saw-1", 0, 10), cut("B", 30), **history) == {
        "started work",
        "the past",
    }


def test_a_begun_changeover_pauses_over_a_breakdown():
    """It ends five minutes later."""
    rest = cut("A", 15), changeover("blue", "saw-1", 45, 65), cut("B", 65)
    planned = changeover("red", "saw-1", 0, 10)
    history = {"before": schedule(planned, *rest), "events": [machine_down(5, "saw-1", until=10)]}
    assert broken_rules(booth(), changeover("red", "saw-1", 0, 15), *rest, **history) == set()
    assert broken_rules(booth(), planned, *rest, **history) == {"started work"}


def test_a_breakdown_may_force_a_long_wait_and_a_full_buffer():
    """The lot has left the saw and is on its way when the drill breaks down."""
    plant = problem(
        [product("bar", step("cut", "saw-1", 30), step("drill", "drill", 10, maxWait=minutes(5)))],
        [order("A", "bar")],
        workCenters=[{"id": "drill", "bufferCapacity": 0}],
        transports=[{"fromWorkCenter": "saw", "toWorkCenter": "drill", "duration": minutes(5)}],
    )
    before, late = schedule(A, operation("A", "drill", "drill", 35, 45)), operation("A", "drill", "drill", 90, 100)
    assert broken_rules(plant, A, late, before=before, events=[machine_down(32, "drill", until=90)]) == set()
    assert broken_rules(plant, A, late) == {"maximum wait", "buffer"}


def test_a_cancellation_can_force_a_longer_changeover():
    """With the grey lot gone, black to white takes 90 minutes, so the frozen white lot has to be late."""
    plant = problem(
        [product(colour, step("cut", "saw-1", 30)) for colour in ("black", "grey", "white")],
        [order("A", "black"), order("B", "grey"), order("C", "white")],
        machines={"saw-1": {"changeoverTable": "t"}},
        changeoverTables=[
            {"id": "t", "rules": [{"fromFamily": "black", "toFamily": "white", "duration": minutes(90)}]}
        ],
        policy={"frozenHorizon": minutes(60)},
    )
    before, late = schedule(A, cut("B", 30), cut("C", 60)), cut("C", 120, promised=60)
    work = A, changeover("white", "saw-1", 30, 120), late
    assert broken_rules(plant, *work, before=before, events=[order_cancelled(10, "B")]) == set()
