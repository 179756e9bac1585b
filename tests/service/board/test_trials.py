"""The forms, and what a trial says."""

import json
import re

import pytest
from playwright.sync_api import expect

from taktline.v1 import Event, GetProblemRequest
from testkit.service.browser import expect_version, fill_in, opened, show_view, try_out
from testkit.service.shop import at, down, placed, shop, span

NEW = {"kind": "new", "order": "C", "product": "pan", "quantity": "1"}
SATURDAY = {"kind": "overtime", "day": "2027-01-09", "from": "06:00", "until": "14:00"}
PIN = {"kind": "pin", "order": "B", "lot": 1, "step": "oven", "machine": "oven"}


def trial(server, plant, *changes, seal=None, name="trial000"):
    status, text = server.http(f"board/trial?plant={plant}", json.dumps({"id": name, "changes": changes, "seal": seal}))
    assert status == 200, text
    return json.loads(text)


def staffed(plant):
    """The shop works from 06:00 to 14:00 with one worker, and its pans take steel."""
    problem = shop(plant)
    problem.plant.calendars.add(id="early").shifts.add(days=["mon", "tue"], start="06:00", end="14:00")
    for machine in problem.plant.machines:
        machine.calendar = "early"
    problem.plant.workers.add(id="W", skills=["pressing"], calendar="early")
    problem.plant.materials.add(id="steel", stock=1).receipts.add(id="R-1", time=at("09:00"), quantity=10)
    problem.plant.products[0].steps[0].crew.append("pressing")
    problem.plant.products[0].steps[0].uses.add(material="steel", per_unit=1)
    return problem


def test_two_trials_stand_beside_the_live_plan(page, server, plant):
    try_out(page, "down", until="2027-01-04T12:00")
    try_out(page, "new", order=" =1+1 ", quantity="1", due="2027-01-04T18:00")
    first = page.locator("#trial-A")
    expect(first).to_contain_text("press down until 12:00RemoveNew order =1+1 (1 of pan, due 18:00)")
    expect(first).to_contain_text("=1+1 would be ready Mon 4 Jan 16:00, on time.")
    expect(first).to_contain_text("A becomes late, by 4 h")
    first.get_by_role("button", name="Copy").click()
    page.locator("#trial-B").get_by_role("button", name="Remove: press down").click()
    expect(page.locator("#trials .scores div:first-child dd")).to_have_text(["2 of 2", "1 of 3", "3 of 3"])
    expect(page.locator("#showing")).to_contain_text("Showing trial B")
    assert server.get(plant).version == 1
    page.locator("#apply-B").click()
    expect_version(page, 2)
    expect(page.locator("#trials")).to_be_hidden()
    assert span(server.get(plant).schedule, "=1+1") == ("10:00", "12:00")


def test_a_refusal_stands_beside_its_field_and_leaves_nothing_to_apply(page):
    try_out(page, "hold", order="B")
    fill_in(page, "new", order="a ", quantity="1")
    page.locator("#try").click()
    expect(page.locator("#field-order-refusal")).to_have_text('There is an order "A" already.')
    expect(page.locator("#field-order")).to_be_focused()
    expect(page.locator("#apply-A")).to_have_count(0)
    page.locator("#retry-A").click()
    expect(page.locator("#apply-A")).to_be_enabled()


def test_every_form_can_be_applied(browser, server, plant):
    server.activate(staffed(plant))
    forms = [
        ("down", {"machine": "oven"}, "oven down:"),
        ("repaired", {}, "oven repaired:"),
        (
            "maintenance",
            {"from_": "2027-01-05T06:00", "until": "2027-01-05T07:00"},
            "Maintenance of press from Tue 5 Jan 06:00",
        ),
        ("no_maintenance", {}, "Maintenance of press called off:"),
        ("absent", {"until": "2027-01-04T09:30"}, "W absent until 09:30: A and B are now late"),
        ("back", {}, "W is back:"),
        ("absent", {"from_": "2027-01-05T06:00", "until": "2027-01-05T14:00"}, "W absent from Tue 5 Jan 06:00 until"),
        ("no_absence", {}, "Absence of W from Tue 5 Jan 06:00 called off:"),
        ("delivery", {"time": "2027-01-04T13:30"}, "10 of steel to come 13:30:"),
        (
            "overtime",
            {"day": "2027-01-04", "from_": "14:00", "until": "18:00", "machines": "oven"},
            "Overtime on Mon 4 Jan from 14:00 to 18:00 for oven, W:",
        ),
        ("no_overtime", {}, "Overtime on Mon 4 Jan called off:"),
        ("change", {"order": "B", "quantity": "2"}, "Order B changed (2 of pan, due 11:00):"),
        ("hold", {"order": "B"}, "Order B put on hold:"),
        ("release", {"order": "B"}, "Order B released:"),
        ("rush", {"order": "B"}, "Order B rushed:"),
        ("cancel", {"order": "B"}, "Order B cancelled:"),
    ]
    with opened(browser, f"http://{server.addresses['http']}/board?plant={plant}") as page:
        for kind, fields, news in forms:
            try_out(page, kind, **fields)
            page.locator("#apply-A").click()
            expect(page.locator("#trials")).to_be_hidden()
            expect(page.locator("#feed li").first).to_contain_text(news)
        fill_in(page, "improve", seconds="2")
        page.locator("#try").click()
        expect(page.locator("#outcome")).to_contain_text(re.compile("no better plan|better plan is live"))


def test_a_bar_is_dragged_only_to_a_machine_that_can_do_its_step(browser, server, plant):
    problem = shop(plant)
    problem.plant.machines.add(id="spare")
    problem.plant.products[0].steps[0].options.add(machine="spare", unit_duration={"seconds": 4 * 3600})
    server.activate(problem)
    with opened(browser, f"http://{server.addresses['http']}/board?plant={plant}") as page:
        expect_version(page, 1)

        def point(clock, row):
            return page.evaluate(
                """([time, row]) => {
                  const { chart } = theBoard, box = chart.canvas.getBoundingClientRect();
                  const x = LABELS + (time - chart.from) / chart.span * chart.width;
                  return [box.x + x, box.y + AXIS + (row + 0.5) * chart.pitch];
                }""",
                [at(clock).seconds, row],
            )

        page.mouse.move(*point("09:30", 0))
        page.mouse.down()
        page.mouse.move(*point("10:00", 1), steps=3)
        expect(page.locator("#tip")).to_contain_text("press, Mon 4 Jan 09:30")
        page.mouse.move(*point("10:00", 2), steps=3)
        page.mouse.up()
        expect(page.locator("#trial-A")).to_contain_text("Step press of B, lot 1, pinned on spare at 09:30")
        for start, machine in (("10:30", "spare"), ("09:30", "spare")):  # each takes the place of the last
            try_out(page, "pin", machine=machine, start=f"2027-01-04T{start}")
            expect(page.locator("#trial-A .changes li")).to_have_text([re.compile(f"at {start}")])
        page.locator("#apply-A").click()
        show_view(page, "Pins")
        expect(page.locator("#pins tbody")).to_contain_text("B, lot 1: pressspareMon 4 Jan 09:30")
        page.locator("#details").get_by_role("button", name="Pin", exact=True).click()
        expect(page.locator("#field-machine option")).to_have_text(["Any", "press", "spare"])
        page.locator("#pins").get_by_role("button", name="Free it").click()
        page.locator("#try").click()
        page.locator("#apply-A").click()
        expect(page.locator("#pins")).to_contain_text("Nothing is pinned")


def test_the_keyboard_alone_pins_an_operation(page, server, plant):
    for key in ("ArrowRight", "ArrowRight", "ArrowDown", "ArrowRight"):
        page.locator("#chart").press(key)
    expect(page.locator("#details")).to_contain_text("Step oven, lot 1")
    page.locator("#details").get_by_role("button", name="Pin").press("Enter")
    page.locator("#field-start").fill("2027-01-04T15:00")
    page.locator("#field-start").press("Enter")
    expect(page.locator("#trial-A-heading")).to_be_focused()
    while page.evaluate("document.activeElement.id") != "apply-A":
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect_version(page, 2)
    assert span(server.get(plant).schedule, "B") == ("09:00", "16:00")


@pytest.mark.parametrize(
    ("change", "field", "text"),
    [
        ({"kind": "down", "machine": "prses"}, "machine", 'There is no machine "prses". Did you mean "press"?'),
        (
            {"kind": "down", "machine": "press", "until": "2027-01-04T07:00"},
            "until",
            "That has passed. It is Mon 4 Jan 2027, 08:30 in the plant.",
        ),
        ({"kind": "repaired", "machine": "oven"}, "machine", "oven is not down."),
        ({"kind": "new", "order": "\u00a0", "product": "pan"}, "order", "Fill this in."),
        (
            {"kind": "new", "order": "C", "product": "pan", "quantity": "2.5"},
            "quantity",
            'Expected a whole number, found "2.5".',
        ),
        ({"kind": "new", "order": "C", "product": "pan", "quantity": "0"}, "quantity", "This must be more than 0."),
        ({"kind": "change", "order": "B"}, "quantity", "Give another quantity or another due time."),
        ({"kind": "release", "order": "B "}, "order", 'Order "B" is not on hold.'),
        (
            {"kind": "overtime", "day": "2027-01-09", "from": "06:00", "until": "14:00"},
            "machines",
            "These have no shifts, and so work round the clock already.",
        ),
        (
            {"kind": "pin", "order": "A", "lot": 1, "step": "press", "start": "2027-01-04T12:00"},
            "",
            "This change pins an operation that has started.",
        ),
        ({"kind": "remedy", "events": 7}, "", "This is no remedy."),
    ],
    ids=range(11),
)
def test_a_refusal_gives_one_cause_in_a_planners_words(server, plant, change, field, text):
    server.activate(shop(plant))
    server.send(plant, Event(id="tick", time=at("08:30"), tick={}))
    assert trial(server, plant, change) == {"refusal": {"change": 0, "field": field, "text": text}}


def test_an_order_that_came_meanwhile_is_not_replaced(server, plant):
    server.activate(shop(plant))
    change = {"kind": "new", "order": "R", "product": "pan", "quantity": "1"}
    seal = trial(server, plant, change)["effect"]["seal"]
    server.send(plant, placed("real", "08:00", "R"))
    assert "already" in trial(server, plant, change, seal=seal)["refusal"]["text"]


def test_a_change_keeps_what_others_have_changed_meanwhile(server, plant):
    server.activate(shop(plant))
    changes = {"kind": "change", "order": "B", "due": "2027-01-04T20:00"}, {"kind": "rush", "order": "B"}
    seal = trial(server, plant, *changes)["effect"]["seal"]
    relabelled = shop().orders[1]
    relabelled.labels["customer"] = "Acme"
    server.send(plant, Event(id="erp", time=at("08:00"), order_placed={"order": relabelled}))
    seal = trial(server, plant, *changes, seal=seal)["effect"]["seal"]  # shown again, as it is of another order now
    assert [trial(server, plant, *changes, seal=seal) for _ in "ab"] == [{"appliedIn": 3}] * 2
    order = server.stub.GetProblem(GetProblemRequest(plant_id=plant)).problem.orders[1]
    assert (order.due_time, order.rush, dict(order.labels)) == (at("20:00"), True, {"customer": "Acme"})


def test_a_remedy_is_refused_once_what_it_overwrites_has_changed(server, plant):
    server.activate(staffed(plant))
    server.send(plant, down("jam", "08:00", "13:00"))
    remedies = json.loads(server.http(f"board/answer?plant={plant}&question=remedies&id=A")[1])["remedies"]
    overtime = next(each for each in remedies if "overtime" in each["text"]) | {"kind": "remedy"}
    assert "effect" in trial(server, plant, overtime)
    calendar = staffed(plant).plant.calendars[0]
    calendar.holidays.append("2027-02-01")
    server.send(plant, Event(id="erp", time=at("08:00"), plant_changed={"plant": {"calendars": [calendar]}}))
    assert "has been changed since" in trial(server, plant, overtime)["refusal"]["text"]


@pytest.mark.parametrize(("later", "is_applied"), [("12:04", True), ("12:06", False)])
def test_an_effect_is_the_same_to_within_five_minutes(server, plant, later, is_applied):
    server.activate(shop(plant))
    server.send(plant, down("jam", "08:00", "12:00"))
    change = {"kind": "new", "order": "C", "product": "pan", "quantity": "1"}
    seal = trial(server, plant, change)["effect"]["seal"]
    server.send(plant, down("longer", "08:00", later))
    assert ("appliedIn" in trial(server, plant, change, seal=seal)) == is_applied
    assert "appliedIn" not in trial(server, plant, change | {"order": "D"}, seal={"digest": 1}, name="trial001")


@pytest.mark.parametrize(
    ("first", "second", "text"),
    [
        ({"kind": "cancel", "order": "B"}, {"kind": "rush", "order": "B"}, "This trial cancels that order"),
        ({"kind": "hold", "order": "B"}, {"kind": "release", "order": "B"}, "This trial holds that order"),
        ({"kind": "down", "machine": "oven"}, {"kind": "repaired", "machine": "oven"}, "This trial has oven down"),
        (NEW, {"kind": "pin", "order": "C", "lot": 1, "step": "oven", "machine": "oven"}, "only in this trial"),
        (SATURDAY, SATURDAY, "planned already"),
        (NEW, SATURDAY | {"day": "2072-01-09"}, "over 10 years away"),
        (NEW, SATURDAY | {"day": "2027-01-03", "from": "22:00", "until": "02:00"}, "That has passed"),
        (NEW, PIN | {"start": "2027-01-04T23:00"}, "oven has no shift at 23:00."),
        (NEW, PIN | {"start": "2027-01-04T08:30"}, "Step press comes before it"),
    ],
    ids=range(9),
)
def test_a_change_sees_those_before_it_and_a_pin_is_told_its_obstacle(server, plant, first, second, text):
    server.activate(staffed(plant))
    refusal = trial(server, plant, first, second)["refusal"]
    assert (refusal["change"], text in refusal["text"]) == (1, True), refusal


def test_maintenance_that_two_planners_apply_is_planned_once(server, plant):
    server.activate(shop(plant))
    change = {"kind": "maintenance", "machine": "oven", "from": "2027-01-20T08:00", "until": "2027-01-20T12:00"}
    seal = trial(server, plant, change)["effect"]["seal"]
    answers = [trial(server, plant, change, seal=seal, name=name) for name in ("trial001", "trial002")]
    assert [*answers[0], *answers[1]] == ["appliedIn", "refusal"]


def test_a_trial_shows_what_would_be_short_and_when_it_is_out_of_date(browser, server, plant):
    server.activate(staffed(plant))
    with opened(browser, f"http://{server.addresses['http']}/board?plant={plant}") as page:
        try_out(page, "new", order="BIG", quantity="12")
        try_out(page, "hold", order="B")
        expect(page.locator("#trial-A")).to_contain_text("It needs 2 more of steel than is in stock or on order")
        page.get_by_role("button", name="Remove: Order B").focus()
        server.send(plant, down("jam", "08:00", "10:00"))
        expect(page.locator("#trial-A")).to_contain_text("out of date. Since version 1: press down until 10:00")
        expect(page.get_by_role("button", name="Remove: Order B")).to_be_focused()
        show_view(page, "Shift lists")
        expect(page.locator("#shifts")).to_contain_text("Down from 08:00 until 10:00.")
