"""An order that is placed ends when it was quoted to."""

import random
from contextlib import suppress

import pytest

import taktline
from taktline import InputError, answers
from taktline.facade.rescheduling import improved
from taktline.replan.state import State
from taktline.stream import Stream, Watermarks, adopted
from taktline.v1 import Event, Order, OrderPlaced
from testkit.planning import brief, minute, place
from testkit.presses import presses, pressing
from testkit.random_events import draw_events
from testkit.random_plants import draw_problem
from testkit.shop_floor import event, minutes, order, order_placed, problem, product


def end_of(schedule, name):
    return max(op.end_time.seconds for op in schedule.operations if op.order == name)


def live_plant(seed, rng):
    """Most have had events, and every other one a search."""
    everyday = seed % 3 == 0
    plant = draw_problem(seed, everyday=everyday)
    plant.policy.reports_progress = seed % 2 == 1
    stream = Stream(State.of(plant, taktline.solve(plant, brief(60, seed=seed))))
    with suppress(InputError):
        if seed % 4:
            events = draw_events(rng, plant, stream.state.schedule, everyday=everyday)
            outcome = stream.taken(dict(enumerate(events))).outcome()
            stream = Stream(outcome.state, outcome.watermarks)
    if seed % 2 and (found := improved(stream.state, brief(60))) and (outcome := adopted(stream, found, 0)):
        stream = Stream(outcome.state, outcome.watermarks)
    return stream


@pytest.mark.parametrize("is_clock_ahead", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_a_rush_order_ends_as_quoted_with_any_id_and_terms_and_no_search_makes_it_later(seed, is_clock_ahead):
    rng = random.Random(seed)
    stream = live_plant(seed, rng)
    plant, plan = stream.state.problem, stream.state.schedule
    now, like = answers.plant_now(plant, plan), rng.choice(plant.orders)
    clock = now + max(plan.operations[-1].end_time.seconds - now, 0) // 4 if is_clock_ahead else None
    wanted = Order(product=like.product, quantity=like.quantity)
    quoted = answers.quote(stream.state, wanted, clock, watermarks=stream.watermarks)

    def placing(name, rush=True, **terms):
        new = Order(id=name, product=wanted.product, quantity=wanted.quantity, **terms)
        return Event(id="new", time={"seconds": clock or now}, order_placed=OrderPlaced(order=new, rush=rush))

    def placed(event):
        """At a replica that has read the plant from the store."""
        read = Stream(State.of(plant, plan), Watermarks.read(stream.watermarks.written()))
        return read.taken({0: event}, clock).outcome().state

    assert end_of(placed(placing("!", rush=False)).schedule, "!") == quoted.placed_end_time.seconds
    urgent = placing("zzz", due_time={"seconds": now}, weight=8)
    rushed = placed(placing("!", due_time=quoted.rush_end_time, weight=0.5))
    assert end_of(rushed.schedule, "!") == end_of(placed(urgent).schedule, "zzz") == quoted.rush_end_time.seconds
    assert end_of(taktline.reschedule(plant, plan, [urgent]).schedule, "zzz") == quoted.rush_end_time.seconds
    if found := improved(rushed, brief(300, seed=seed)):
        assert end_of(found.after.schedule, "!") <= quoted.rush_end_time.seconds


def test_a_search_leaves_a_rush_order_on_its_quick_machine():
    """R would start as soon on the slow press, and that would free the quick one for the heavy order."""
    quick, slow = ({"machine": f"press-{n}", "unitDuration": minutes(60 * n)} for n in (1, 2))
    products = [
        product("lid", {"id": "press", "options": [quick, slow]}),
        product("pan", {"id": "press", "options": [quick]}),
    ]
    plant = problem(products, [order("H", "pan", weight=20)], objective={"flowTime": 1})
    rushed = taktline.reschedule(plant, pressing(".H"), [order_placed(0, order("R", "lid"), rush=True)])
    searched = taktline.reoptimise(rushed.problem, rushed.schedule, brief())
    assert place(rushed.schedule, "R") == place(searched.schedule, "R") == ("press-1", 0, 60)


def test_a_hold_that_has_come_ahead_of_its_order_counts_only_for_that_id():
    stream = Stream(State.of(presses("A"), pressing("A")))
    held = stream.taken({0: event(0, "orderHeld", order="quote-0")}).outcome()

    def quote(name):
        return answers.quote(held.state, Order(id=name, product="lid", quantity=1), watermarks=held.watermarks)

    assert minute(quote("").rush_end_time) == 60
    with pytest.raises(InputError, match=r"order\.id: an order with this id would not be planned"):
        quote("quote-0")


def test_a_gap_is_quoted_however_calm_the_plant_is():
    plant = presses("A", "B", policy={"calm": 1_000_000})
    found = answers.quote(State.of(plant, pressing("A.B")), Order(product="lid", quantity=1))
    assert minute(found.end_time) == 120
