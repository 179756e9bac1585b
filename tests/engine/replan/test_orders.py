import pytest

import taktline
from taktline.construction import constructor
from taktline.replan.execution import order_sizes
from testkit.planning import brief, place, places, repaired
from testkit.presses import presses, pressing
from testkit.shop_floor import (
    at,
    changeover,
    daily,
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

BY_THE_LOT = product("lid", step("press", "press-1", 60), lotPolicy={"lotSize": 10})


def lots(plan):
    return sorted((op.lot, op.quantity) for op in plan.operations)


def three_lots():
    work = (operation("A", "press", "press-1", 60 * n, 60 * n + 60, lot=n + 1, quantity=10) for n in range(3))
    return problem([BY_THE_LOT], [order("A", "lid", 30)]), schedule(*work)


def test_a_new_order_of_thousands_of_lots_for_one_machine_is_planned():
    plant, plan = three_lots()
    after = repaired(plant, plan, order_placed(10, order("N", "lid", 25_000)))
    assert len(after.schedule.operations) == 2503


def test_orders_that_were_cancelled_earlier_are_not_sized_again(monkeypatch):
    after = repaired(presses("A", "B"), pressing("AB"), order_cancelled(10, "B"))
    sized = []
    monkeypatch.setattr(order_sizes, "lots_of", lambda columns, place: sized.append(columns.orders[place]) or {})
    repaired(after.problem, after.schedule, order_placed(20, order("N", "lid")))
    assert sized == ["N"]


def test_a_new_order_fills_a_gap():
    """It takes the idle hour, and nothing else moves."""
    plant = presses("A", order("B", "lid", releaseTime=at(120)))
    after = repaired(plant, pressing("A.B"), order_placed(10, order("N", "lid")))
    assert places(after.schedule) == places(pressing("ANB"))


def test_a_new_order_that_is_due_soon_goes_before_those_that_can_wait():
    """Only the first free hour has it on time. The others are an hour later, and keep their turns."""
    plant = presses(*"ABC", objective={"tardiness": 1})
    after = repaired(plant, pressing("ABC"), order_placed(10, order("N", "lid", dueTime=at(120))))
    assert places(after.schedule) == places(pressing("ANBC"))


@pytest.mark.parametrize("search", [None, brief()], ids=["repair", "search"])
def test_a_rush_order_goes_first(search):
    """With no due time and little weight, it still passes frozen work, but not what is running."""
    rush = order_placed(10, order("N", "lid", weight=0.1), rush=True)
    after = repaired(presses(*"ABC", frozen=600), pressing("ABC"), rush, search=search)
    assert places(after.schedule) == places(pressing("ANBC"))


def test_a_later_search_leaves_a_rush_order_in_front():
    """The flow time would gain if the light order went last."""
    rushed = repaired(presses(*"ABC"), pressing("ABC"), order_placed(10, order("N", "lid", weight=0.1), rush=True))
    assert place(taktline.reoptimise(rushed.problem, rushed.schedule, brief()).schedule, "N") == ("press-1", 60, 120)


def test_the_first_order_of_an_empty_plant():
    """It starts when it is placed."""
    assert places(repaired(presses(), schedule(), order_placed(60, order("N", "lid"))).schedule) == places(
        pressing(".N")
    )


def test_a_cancellation_lets_the_rest_move_up():
    """The order stays in the problem, with no weight and no due time."""
    plant = presses("A", order("B", "lid", dueTime=at(500)), "C")
    after = repaired(plant, pressing("ABC"), order_cancelled(10, "B"))
    assert places(after.schedule) == places(pressing("AC"))
    assert after.problem.orders[1] == presses(order("B", "lid", weight=0, cancelled=True)).orders[0]


def test_a_cancellation_frees_a_machine_for_other_work():
    """The last in the other press's queue comes over."""
    after = repaired(presses(*"ABCDE", machines="press-1 press-2"), pressing("ABC", "DE"), order_cancelled(10, "E"))
    assert after.schedule.metrics.flow_time == (60 + 60 + 120 + 120) * 60


@pytest.mark.parametrize("search", [None, brief()], ids=["repair", "reoptimisation"])
def test_a_setup_is_finished_in_working_time_when_no_work_is_left(search):
    """The shift ends in the middle of it."""
    plant = problem(
        [product("lid", step("cut", "saw", 10))],
        [order("A", "lid")],
        machines={"saw": {"calendar": "early", "changeoverTable": "t"}},
        calendars=[daily("early", "06:00-14:00")],
        changeoverTables=[{"id": "t", "initialDuration": minutes(500)}],
    )
    setup = changeover("lid", "saw", 0, 1460)
    after = repaired(
        plant, schedule(setup, operation("A", "cut", "saw", 1460, 1470)), order_cancelled(5, "A"), search=search
    )
    assert (list(after.schedule.operations), list(after.schedule.setups)) == ([], [setup])


def test_a_cancelled_order_finishes_what_is_running():
    """Its first lot is on the press, and the other two are dropped."""
    assert lots(repaired(*three_lots(), order_cancelled(10, "A")).schedule) == [(1, 10)]


def test_a_cancelled_order_still_makes_the_part_that_it_borrowed():
    """It is being finished with the other order's body, so its own is cast for that one."""
    pan = product("pan", step("cast", "caster", 60, part="body"), step("finish", "bench", 30))
    plan = schedule(
        operation("B", "cast", "caster", 0, 60),
        operation("A", "finish", "bench", 60, 90),
        operation("A", "cast", "caster", 80, 140),
        operation("B", "finish", "bench", 140, 170),
    )
    after = repaired(problem([pan], [order("A", "pan"), order("B", "pan")]), plan, order_cancelled(70, "A"))
    assert place(after.schedule, "A", "cast") == ("caster", 80, 140)


@pytest.mark.parametrize(
    ("quantity", "expected"),
    [
        (30, [(1, 10), (2, 10), (3, 10)]),
        (15, [(1, 10), (2, 5)]),
        (4, [(1, 4)]),
        (33, [(1, 10), (2, 10), (3, 10), (4, 3)]),
    ],
)
def test_an_amendment_splits_what_has_not_started(quantity, expected):
    """Lots that have not started go first, and then the one on the press shrinks."""
    assert lots(repaired(*three_lots(), order_placed(10, order("A", "lid", quantity))).schedule) == expected


def test_an_amendment_can_put_off_the_release():
    """The lot that has started stays, and the other two wait."""
    after = repaired(*three_lots(), order_placed(10, order("A", "lid", 30, releaseTime=at(300))))
    assert after.schedule.metrics.makespan == 420 * 60


def test_an_order_joins_a_plan_that_is_longer_than_the_dispatchers_slice(monkeypatch):
    """Timing the plan so far must not use up each slice, or the dispatcher never begins."""
    monkeypatch.setattr(constructor, "_SLICE", 1)
    after = repaired(presses(*"ABC"), pressing("ABC"), order_placed(10, order("N", "lid")))
    assert len(after.schedule.operations) == 4
