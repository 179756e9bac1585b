"""Events about workers and material that come late, and what the history leaves of them."""

from testkit.live_plant import LivePlant, by_the_minute, workshop
from testkit.planning import minute
from testkit.shop_floor import at, event, order, order_placed, problem, product

DAY = 1440
AS_PLANNED = {"reportsProgress": False}


def cut(per_unit=1):
    return by_the_minute("cut", "saw-1", crew=["saw"], uses=[{"material": "steel", "perUnit": per_unit}])


def sawmill(*orders, stock=100, per_unit=1):
    """Unless other orders are given, W1 cuts 10 bars for A from minute 100. Finished work stays for a day."""
    fields = {"workers": [{"id": "W1", "skills": ["saw"]}], "materials": [{"id": "steel", "stock": stock}]}
    orders = orders or [order("A", "bar", 10, releaseTime=at(100))]
    return LivePlant(workshop(*orders, steps=[cut(per_unit)], policy=AS_PLANNED, **fields), keep=86_400)


def absent(time, start, end):
    return event(time, "workerAbsent", worker="W1", startTime=at(start), expectedEndTime=at(end))


def back(time):
    return event(time, "workerBack", worker="W1")


def expected(time, due, name="R1"):
    return event(time, "receiptExpected", material="steel", receipt={"id": name, "time": at(due), "quantity": 10})


def counted(time, stock):
    return event(time, "materialCounted", material="steel", stock=stock)


def absences(plant):
    return [(minute(each.start_time), minute(each.end_time)) for each in plant.problem.plant.workers[0].absences]


def steel(plant):
    return plant.problem.plant.materials[0]


def test_an_absence_that_comes_after_the_return_changes_nothing():
    plant = sawmill().take(back(20)).take(absent(10, 10, 200))
    assert plant.notices == ["it only moves now, as the workerBack of 2027-01-04T06:20:00Z overrules it"]
    assert plant.take(absent(5, 15, 200)).place("A", "cut") == ("saw-1", 100, 110)


def test_a_holiday_and_an_illness_dont_overrule_each_other():
    plant = sawmill().take(absent(20, 500, 600)).take(absent(10, 10, 200))
    assert (absences(plant), plant.place("A", "cut")) == ([(500, 600), (20, 200)], ("saw-1", 200, 210))
    assert absences(plant.take(back(30)).take(absent(15, 700, 800))) == [(500, 600), (20, 30), (700, 800)]


def test_the_latest_word_on_a_receipt_stands():
    plant = sawmill(stock=0).take(expected(20, 300)).take(expected(10, 200))
    assert (plant.place("A", "cut"), plant.schedule.shortages) == (("saw-1", 300, 310), [])


def test_a_cancellation_may_overtake_its_receipt():
    plant = sawmill(stock=0).take(event(20, "receiptCancelled", material="steel", id="R1"))
    assert plant.notices == ['it only moves now, as no receipt "R1" of "steel" is expected']
    assert plant.take(expected(10, 200)).updates[-1].changes.shortages[0].quantity == 10


def test_an_older_count_changes_nothing():
    assert steel(sawmill().take(counted(20, 50)).take(counted(10, 0))).count.stock == 50


def test_what_an_order_took_stays_taken_when_it_leaves_for_the_history():
    plant = sawmill(stock=12).take(event(3 * DAY, "tick"))
    assert (plant.problem.orders, steel(plant).adjustment) == ([], -10)
    assert plant.take(order_placed(3 * DAY, order("B", "bar", 5))).schedule.shortages[0].quantity == 3


def test_what_it_took_before_a_count_is_not_taken_again():
    plant = sawmill().take(expected(1, 50), expected(1, 300, "R2"), absent(2, 2, 9), counted(200, 7))
    plant.take(event(3 * DAY, "tick"))
    assert (steel(plant).adjustment, [each.id for each in steel(plant).receipts], absences(plant)) == (0, ["R2"], [])


def test_what_an_order_made_stays_in_stock():
    products = [product("billet", by_the_minute("cast", "mould"), makes="steel"), product("bar", cut())]
    fields = {"workers": [{"id": "W1", "skills": ["saw"]}], "materials": [{"id": "steel"}]}
    orders = [order("A", "billet", 10), order("B", "bar", 10, releaseTime=at(5 * DAY))]
    plant = LivePlant(problem(products, orders, **fields), keep=86_400).take(event(3 * DAY, "tick"))
    assert (plant.updates[-1].archived_orders, steel(plant).adjustment) == (["A"], 10)
    assert plant.take(event(4 * DAY, "tick")).place("B", "cut") == ("saw-1", 5 * DAY, 5 * DAY + 10)


def test_an_order_in_the_history_holds_nothing_up():
    later = order("B", "bar", 10, after=["A"], releaseTime=at(5 * DAY))
    plant = sawmill(order("A", "bar", 10), later).take(event(3 * DAY, "tick"))
    plant.take(order_placed(3 * DAY, order("C", "bar", 10, after=["A"])), order_placed(3 * DAY, later))
    assert plant.notices == ['order "C" doesn\'t wait for "A", as no such order is live']
    assert plant.place("C", "cut") == ("saw-1", 3 * DAY, 3 * DAY + 10)


def test_a_follower_doesnt_wait_for_a_new_order_with_its_leaders_id():
    plant = sawmill(order("A", "bar", 10), order("B", "bar", 10, after=["A"], releaseTime=at(100)))
    plant.take(order_placed(50, order("A", "bar", 20, after=["B"])))
    assert (plant.place("B", "cut"), plant.place("A", "cut")) == (("saw-1", 100, 110), ("saw-1", 110, 130))


def test_an_order_that_becomes_late_comes_with_its_labels():
    plant = sawmill(order("A", "bar", 10, dueTime=at(30), labels={"customer": "Acme"})).take(absent(5, 5, 60))
    assert [dict(late.labels) for late in plant.updates[-1].late_orders] == [{"customer": "Acme"}]
