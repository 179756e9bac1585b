"""What `why` and `bottleneck` say of people, material, loads and dates, on schedules that are written by hand."""

import pytest

import taktline
from taktline import answers
from taktline.v1 import WaitCause
from testkit.shop_floor import (
    at,
    changeover,
    daily,
    downtime,
    minutes,
    operation,
    order,
    problem,
    product,
    schedule,
    step,
)


def by(worker, skill, start, end):
    return {"worker": worker, "skill": skill} | downtime(start, end)


def timelines(plant, *work, shortages=()):
    plan = schedule(*sorted(work, key=lambda own: (own.start_time.seconds, own.end_time.seconds)))
    for material, quantity, minute in shortages:
        plan.shortages.add(material=material, quantity=quantity).needed_time.FromJsonString(at(minute))
    assert [fault for fault in taktline.check(plant, plan).faults if "metrics" not in fault.place] == []
    return answers.Timelines(plant, plan)


def waits(lines, name):
    """The minutes, cause and text of all but the work itself."""
    found = answers.explanation(lines, name)
    assert sum(wait.duration.seconds for wait in found.waits) == found.end_time.seconds - found.start_time.seconds
    return [
        (wait.duration.seconds / 60, WaitCause.Name(wait.cause).removeprefix("WAIT_CAUSE_").lower(), wait.text)
        for wait in found.waits
        if wait.cause != WaitCause.WAIT_CAUSE_WORK
    ]


def welding(*workers, **fields):
    frame = product("frame", step("weld", "bay-1 bay-2", 60, crew=["weld"]))
    orders = [order("A", "frame"), order("B", "frame", **fields)]
    calendars = [daily("early", "06:00-07:30"), daily("late", "08:00-22:00")]
    return problem([frame], orders, workers=list(workers), calendars=calendars)


def welded(name, bay, start, end, *crew):
    return operation(name, "weld", bay, start, end, crew=list(crew) or [by("W1", "weld", start, end)])


def test_a_wait_for_a_skill_says_where_all_who_have_it_are():
    plant = welding(
        {"id": "W1", "skills": ["weld"]},
        {"id": "W2", "skills": ["weld"], "absences": [downtime(0, 600)]},
        {"id": "W3", "skills": ["weld"], "calendar": "late"},
        {"id": "W4", "skills": ["paint"]},
        labels={"customer": "Acme"},
        dueTime=at(90),
    )
    lines = timelines(plant, welded("A", "bay-1", 0, 60), welded("B", "bay-2", 60, 120))
    text = 'step "weld" waits for the skill "weld": "W1" works on order "A"; "W2" is absent; "W3" is off shift'
    assert waits(lines, "B") == [(60, "worker", text)]
    found = answers.explanation(lines, "B")
    assert (found.waits[0].skill, found.waits[0].orders, found.labels) == ("weld", ["A"], {"customer": "Acme"})
    assert found.text == (
        'Order "B" (customer: Acme) is 30 min late. '
        'Its last lot is worked on for 1 h, and waits 1 h for the skill "weld".'
    )


def test_work_pauses_between_two_peoples_shifts_and_that_is_no_load_on_its_machine():
    plant = welding(
        {"id": "W1", "skills": ["weld"], "calendar": "early"}, {"id": "W2", "skills": ["weld"], "calendar": "late"}
    )
    handed_over = welded("B", "bay-1", 60, 150, by("W1", "weld", 60, 90), by("W2", "weld", 120, 150))
    lines = timelines(plant, welded("A", "bay-1", 0, 60), handed_over)
    assert waits(lines, "B")[1] == (30, "worker", 'step "weld" pauses for the skill "weld": "W1", "W2" are off shift')
    assert [(load.skill or load.work_center, load.utilisation) for load in answers.loads(lines)] == [
        ("weld", 1),
        ("bay", 120 / 300),
    ]


def test_a_skill_has_only_the_time_that_its_peoples_other_skills_leave():
    products = [product(name, step(name, name, 60, crew=[name])) for name in ("weld", "paint")]
    orders = [order("A", "weld"), order("B", "paint", releaseTime=at(180))]
    plant = problem(products, orders, workers=[{"id": "W1", "skills": ["weld", "paint"]}])
    painted = operation("B", "paint", "paint", 180, 240, crew=[by("W1", "paint", 180, 240)])
    found = answers.loads(timelines(plant, welded("A", "weld", 0, 60), painted))
    assert {load.skill: load.utilisation for load in found if load.skill} == {"weld": 60 / 180, "paint": 60 / 180}


def test_a_setup_waits_for_the_one_setter():
    options = [{"machine": name, "fixedDuration": minutes(60), "setupDuration": minutes(20)} for name in ("b-1", "b-2")]
    plant = problem(
        [product("lid", {"id": "bend", "options": options})],
        [order("A", "lid"), order("B", "lid")],
        machines={name: {"setupCrew": ["set"]} for name in ("b-1", "b-2")},
        workers=[{"id": "S1", "skills": ["set"]}],
    )
    lines = timelines(
        plant,
        changeover("lid", "b-1", 0, 20, crew=[by("S1", "set", 0, 20)]),
        changeover("lid", "b-2", 20, 40, crew=[by("S1", "set", 20, 40)]),
        operation("A", "bend", "b-1", 20, 80),
        operation("B", "bend", "b-2", 40, 100),
    )
    assert waits(lines, "B") == [
        (20, "worker", 'the setup of "b-2" waits for the skill "set": "S1" sets up "b-1"'),
        (20, "changeover", '"b-2" is being set up'),
    ]
    assert next(load.setup.seconds for load in answers.loads(lines) if load.skill == "set") == 40 * 60


def cutting(sheet, *orders):
    lid = product("lid", step("cut", "saw-1 saw-2", 60, uses=[{"material": "sheet", "perUnit": 0.1}]))
    return problem([lid], list(orders), materials=[{"id": "sheet"} | sheet])


def test_a_wait_for_material_names_the_delivery_and_who_gets_the_stock():
    sheet = {"stock": 0.3, "receipts": [{"id": "PO-1", "time": at(120), "quantity": 1}]}
    plant = cutting(sheet, order("A", "lid", 3, releaseTime=at(30)), order("B", "lid", 3))
    lines = timelines(
        plant, operation("A", "cut", "saw-1", 30, 90, quantity=3), operation("B", "cut", "saw-1", 120, 180, quantity=3)
    )
    text = 'the material "sheet" is lacking until the delivery "PO-1" comes on Mon 2027-01-04 08:00'
    assert waits(lines, "B") == [(120, "material", f'{text}; what there is goes to order "A"')]
    assert answers.explanation(lines, "B").waits[0].material == "sheet"


def test_a_count_stands_in_for_the_stock():
    sheet = {"stock": 9, "count": {"time": at(0), "stock": 0}, "receipts": [{"time": at(45), "quantity": 1}]}
    lines = timelines(cutting(sheet, order("A", "lid")), operation("A", "cut", "saw-1", 45, 105))
    assert waits(lines, "A") == [
        (45, "material", 'the material "sheet" is lacking until a delivery comes on Mon 2027-01-04 06:45')
    ]


def doors(*more, **fields):
    """A hinge takes an hour and a metre of bar, of which there is none. A door takes an hour and a hinge."""
    hinge = product("hinge", step("turn", "lathe", 60, uses=[{"material": "bar", "perUnit": 1}]), makes="hinge")
    door = product("door", step("fit", "bench", 60, uses=[{"material": "hinge", "perUnit": 1}]))
    materials = [{"id": "bar", "leadTime": minutes(300)}, {"id": "hinge"}]
    plant = problem([hinge, door], [order("H", "hinge"), *more], materials=materials, **fields)
    work = operation("H", "turn", "lathe", 300, 360), operation("D", "fit", "bench", 360, 420)
    return timelines(plant, *work, shortages=[("bar", 1, 300)])


def test_an_assembly_waits_for_the_order_that_makes_its_part_and_that_for_a_shortage():
    lines = doors(order("D", "door"))
    assert waits(lines, "D") == [(360, "material", 'the material "hinge" is lacking until order "H" has made it')]
    text = 'the material "bar" is short with no delivery to cover it, and is taken to come on Mon 2027-01-04 11:00'
    assert waits(lines, "H") == [(300, "material", text)]


@pytest.mark.parametrize(("due", "latest"), [(200, 80), (120, 0), (119, None)])
def test_a_shortage_says_by_when_each_order_that_waits_for_it_needs_it(due, latest):
    (effect,) = answers.shortage_effects(doors(order("D", "door", dueTime=at(due))))
    found = {own.delivery.order: own for own in effect.orders}
    assert (found["H"].quantity, found["D"].quantity, effect.expected_time.ToJsonString()) == (1, 0, at(300))
    assert not found["H"].HasField("latest_time") and not found["H"].too_late
    assert found["D"].too_late == (latest is None) != effect.HasField("latest_time")
    assert latest is None or effect.latest_time.ToJsonString() == found["D"].latest_time.ToJsonString() == at(latest)


def test_the_time_by_which_a_shortage_is_needed_allows_for_shifts():
    """The bench has 30 min on Tuesday before the door is due, so the door starts on Monday at 13:30."""
    days = {"machines": {"bench": {"calendar": "days"}}, "calendars": [daily("days", "06:00-14:00")]}
    (effect,) = answers.shortage_effects(doors(order("D", "door", dueTime=at(24 * 60 + 30)), **days))
    assert effect.latest_time.ToJsonString() == at(6 * 60 + 30)


@pytest.mark.parametrize(("machine", "latest"), [("lathe", 50), ("mill", 80)])
def test_the_time_by_which_a_shortage_is_needed_allows_for_a_setup_that_cannot_be_done_ahead(machine, latest):
    """Two steps of an hour are due after 200 min, and the second has a setup of 30 min."""
    turn = step("turn", "lathe", 60, uses=[{"material": "bar", "perUnit": 1}])
    pin = product("pin", turn, step("groove", machine, 60, family="groove"))
    plant = problem(
        [pin],
        [order("A", "pin", dueTime=at(200))],
        materials=[{"id": "bar", "leadTime": minutes(300)}],
        machines={machine: {"changeoverTable": "chucks", "initialFamily": "pin"}},
        changeoverTables=[{"id": "chucks", "defaultDuration": minutes(30)}],
    )
    work = operation("A", "turn", "lathe", 300, 360), operation("A", "groove", machine, 390, 450)
    lines = timelines(plant, *work, changeover("groove", machine, 360, 390), shortages=[("bar", 1, 300)])
    assert answers.shortage_effects(lines)[0].latest_time.ToJsonString() == at(latest)


def test_an_order_that_the_stock_serves_does_not_wait_for_the_shortage():
    plant = cutting({"stock": 0.15, "leadTime": minutes(90)}, order("A", "lid"), order("B", "lid"))
    work = operation("A", "cut", "saw-1", 0, 60), operation("B", "cut", "saw-1", 90, 150)
    (effect,) = answers.shortage_effects(timelines(plant, *work, shortages=[("sheet", 0.05, 90)]))
    assert [(own.delivery.order, own.quantity) for own in effect.orders] == [("B", 0.05)]


def lids(*orders, rules=None, **fields):
    return problem([product("lid", step("press", "press-1 press-2", 60, **(rules or {})))], list(orders), **fields)


def pressed(name, start, press="press-1", **fields):
    return operation(name, "press", press, start, start + 60, **fields)


def test_an_order_waits_for_the_one_that_it_comes_after():
    lines = timelines(lids(order("A", "lid"), order("B", "lid", after=["A"])), pressed("A", 0), pressed("B", 60))
    assert waits(lines, "B") == [(60, "earlier_order", 'order "A" has to end first')]


def test_a_lot_waits_for_the_rest_of_its_load_and_the_load_counts_once():
    plant = lids(order("A", "lid"), order("B", "lid", releaseTime=at(20)), machines={"press-1": {"batchCapacity": 2}})
    lines = timelines(plant, pressed("A", 20), pressed("B", 20))
    assert waits(lines, "A") == [(20, "load", 'it waits to share a load on "press-1" with order "B"')]
    assert answers.explanation(lines, "A").waits[1].text.endswith('in one load with order "B"')
    assert answers.loads(lines)[0].work.seconds == 3600


def test_time_at_a_supplier_is_that_and_a_supplier_is_no_bottleneck():
    plant = problem(
        [product("lid", step("plate", "plater", 120))],
        [order("A", "lid"), order("B", "lid", releaseTime=at(90))],
        machines={"plater": {"outside": True, "calendar": "plater"}},
        calendars=[daily("plater", "07:00-09:00")],
    )
    lines = timelines(plant, operation("A", "plate", "plater", 60, 180), operation("B", "plate", "plater", 90, 1530))
    assert [wait[:2] for wait in waits(lines, "A")] == [(60, "supplier"), (120, "supplier")]
    assert answers.explanation(lines, "B").text.endswith(
        'spends 1 d outside at "plater", and waits 1 h 30 min for its release.'
    )
    assert answers.loads(lines) == []


def test_a_step_that_overlaps_waits_for_its_units_and_not_for_the_whole_lot():
    def each(name, length, **fields):
        return {"id": name, "options": [{"machine": name, "unitDuration": minutes(length)}]} | fields

    route = product("pin", each("turn", 6), each("wash", 1, transferQuantity=2, minWait=minutes(15)))
    work = operation("A", "turn", "turn", 0, 60, quantity=10), operation("A", "wash", "wash", 67, 77, quantity=10)
    lines = timelines(problem([route], [order("A", "pin", 10)]), *work)
    assert waits(lines, "A") == [
        (7, "overlap", 'too few units have come from step "turn" for it to run without a stop')
    ]


def test_a_tool_outage_that_begins_later_takes_only_its_own_time():
    die = {"id": "die", "outages": [{"copy": 1} | downtime(30, 90)]}
    plant = lids(order("A", "lid"), order("B", "lid"), rules={"tools": ["die"]}, tools=[die])
    lines = timelines(plant, pressed("A", 0, tools={"die": 1}), pressed("B", 90, "press-2", tools={"die": 1}))
    assert waits(lines, "B") == [
        (30, "tool", 'the tool "die" is taken by order "A"'),
        (60, "tool", 'the tool "die" is out of service'),
    ]


def test_work_that_is_held_back_does_not_wait_for_what_runs_meanwhile():
    orders = order("A", "lid", releaseTime=at(60)), order("B", "lid", dueTime=at(600))
    lines = timelines(lids(*orders, policy={"justInTime": minutes(60)}), pressed("A", 60), pressed("B", 480))
    assert waits(lines, "B") == [(480, "just_in_time", "it is held back, so that the order ends just in time")]


def test_a_machine_that_stands_idle_is_kept_free_for_someone():
    lines = timelines(
        lids(order("A", "lid", releaseTime=at(10)), order("B", "lid")), pressed("A", 10), pressed("B", 70)
    )
    assert waits(lines, "B") == [
        (10, "plan", '"press-1" is kept free for order "A"'),
        (60, "machine", '"press-1" is busy with order "A"'),
    ]


def test_so_is_a_welder():
    plant = welding({"id": "W1", "skills": ["weld"]}, releaseTime=at(10))
    lines = timelines(plant, welded("B", "bay-2", 10, 70), welded("A", "bay-1", 70, 130))
    assert waits(lines, "A")[0] == (
        10,
        "worker",
        'step "weld" gives way to other work for the skill "weld": "W1" works on order "B"',
    )


def test_work_that_cannot_be_interrupted_waits_for_a_shift_that_is_long_enough():
    shifts = {
        "machines": {"press-1": {"calendar": "split"}},
        "calendars": [daily("split", "06:00-06:40", "07:00-14:00")],
    }
    lines = timelines(lids(order("A", "lid"), rules={"uninterruptible": True}, **shifts), pressed("A", 60))
    text = 'it can\'t be interrupted, and would not be done before the shift of "press-1" ends'
    assert waits(lines, "A") == [(40, "shift", text), (20, "shift", '"press-1" is between shifts')]


def test_a_maximum_wait_passes_on_what_holds_the_next_step():
    pan = product("pan", step("press", "press", 10), step("bake", "oven", 60, maxWait="0s"))
    plant = problem([pan, product("tile", step("bake", "oven", 60))], [order("A", "tile"), order("B", "pan")])
    work = operation("A", "bake", "oven", 0, 60), operation("B", "press", "press", 50, 60)
    lines = timelines(plant, *work, operation("B", "bake", "oven", 60, 120))
    assert waits(lines, "B") == [(50, "plan", 'step "bake" must follow at once, and "oven" is busy with order "A"')]


def test_a_workers_list_goes_by_their_own_stints_and_shift():
    plant = welding(
        {"id": "W1", "skills": ["weld"], "calendar": "early"}, {"id": "W2", "skills": ["weld"], "calendar": "late"}
    )
    plan = schedule(
        welded("A", "bay-1", 0, 60), welded("B", "bay-2", 60, 150, by("W1", "weld", 60, 90), by("W2", "weld", 120, 150))
    )

    def listed(worker, **more):
        (found,) = answers.dispatch_lists(plant, plan, worker=worker, **more)
        assert (found.worker, found.machine) == (worker, "")
        return [op.order for op in found.operations]

    assert (listed("W1"), listed("W1", count=1), listed("W1", machine="bay-2")) == (["A", "B"], ["A"], ["B"])
    assert listed("W2", this_shift=True) == ["B"]
    assert listed("W2", end_time=plan.operations[1].crew[1].start_time) == []
    plan.as_of_time.FromJsonString(at(100))
    assert (listed("W1"), listed("W2")) == ([], ["B"])
    with pytest.raises(taktline.InputError, match=r'no worker "w1"\. Did you mean "W1"'):
        listed("w1")


def test_this_shift_keeps_to_the_dates_of_a_shift():
    over = {"days": ["mon"], "start": "06:00", "end": "07:00", "lastDate": "2027-01-01"}
    overtime = {"firstDate": "2027-01-04", "lastDate": "2027-01-04", "start": "08:00", "end": "09:00"}
    calendar = {"id": "odd", "shifts": [over, overtime, {"days": ["mon"], "start": "09:00", "end": "12:00"}]}
    plant = lids(order("A", "lid"), order("B", "lid"), machines={"press-1": {"calendar": "odd"}}, calendars=[calendar])
    (found,) = answers.dispatch_lists(plant, schedule(pressed("A", 120), pressed("B", 180)), "press-1", this_shift=True)
    assert [op.order for op in found.operations] == ["A"]


def test_work_that_takes_no_time_still_has_its_turn():
    products = [product("lid", step("press", "press-1", 60)), product("tag", step("stamp", "press-1", 0))]
    plant = problem(products, [order("A", "tag", releaseTime=at(10)), order("B", "lid")])
    lines = timelines(plant, operation("A", "stamp", "press-1", 10, 10), pressed("B", 10))
    assert waits(lines, "B") == [(10, "plan", 'the machine "press-1" goes to order "A" first')]
