import json
import re
from itertools import pairwise
from pathlib import Path

import pytest
from playwright.sync_api import expect

import taktline
from taktline.v1 import Event, Machine, Tick
from taktline_service.board.page import page as page_of
from taktline_service.board.view_model import view_model_of
from testkit.planning import brief
from testkit.service.browser import chromium, opened, select
from testkit.service.server import command
from testkit.service.shop import at, down, placed, shop, span


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, server, plant):
    server.activate(shop(plant))
    with opened(browser, f"http://{server.addresses['http']}/board?plant={plant}") as page:
        expect(page.locator("#status")).to_have_text("Live")
        yield page


def test_it_shows_what_an_event_moved(page, server, plant):
    server.send(plant, down("jam", "08:30", "09:15"))
    expect(page.locator("#news")).to_contain_text("Version 2: 4 operations moved, 0 disturbed. Late orders 0 → 2.")
    expect(page.locator("#objectives")).to_contain_text("Versions 1 to 2")
    page.locator("#late").get_by_role("button", name="B").click()
    expect(page.locator("#details")).to_contain_text("45 min for machines that are down")
    expect(page.locator("#details")).to_contain_text('It starts as soon as step "press" ends')


def test_it_says_what_the_shop_floor_must_do_differently(page, server, plant):
    """A is pinned to noon, behind B, and a tick follows at once."""
    problem = shop(plant)
    problem.ClearField("policy")
    server.activate(problem)
    expect(page.locator("#figures")).to_contain_text("Version2")
    pin = {"order": "A", "lot": 1, "step": "press", "start_time": at("12:00")}
    server.send(plant, Event(id="pin", time=at("08:00"), operation_pinned=pin))
    server.send(plant, Event(id="tick", time=at("08:00"), tick=Tick()))
    expect(page.locator("#figures")).to_contain_text("Version4")
    expect(page.locator("#news")).to_contain_text("2 disturbed")
    select(page, "A")
    expect(page.locator("#details")).to_contain_text("It stays on press, but runs after B (lot 1, step press)")


def test_a_breakdown_is_tried_discarded_and_applied(page, server, plant):
    page.get_by_text("A breakdown").click()
    for choice, version in (("Discard", 1), ("Apply", 2)):
        page.locator("#try-breakdown").get_by_role("button").click()
        expect(page.locator("#news")).to_contain_text("With press down for 4 h: 4 operations moved")
        assert server.get(plant).version == 1
        page.get_by_role("button", name=choice).click()
        expect(page.locator("#figures")).to_contain_text(f"Version{version}")
    assert span(server.get(plant).schedule, "A") == ("12:00", "14:00")


def test_a_trial_is_not_applied_to_a_plant_that_has_moved_on(page, server, plant):
    page.get_by_text("A rush order").click()
    page.get_by_label("Order", exact=True).fill("=1+1")
    page.locator("#try-rush").get_by_role("button").click()
    expect(page.locator("#news")).to_contain_text("2 added")
    server.send(plant, down("jam", "08:30", "09:15"))
    page.get_by_role("button", name="Apply").click()
    expect(page.locator("#news")).to_contain_text("nothing was applied")
    page.get_by_role("button", name="Apply").click()
    expect(page.locator("#figures")).to_contain_text("Version3")
    assert "=1+1" in {op.order for op in server.get(plant).schedule.operations}


def test_a_rush_order_does_not_replace_one_that_came_meanwhile(page, server, plant):
    page.get_by_text("A rush order").click()
    page.get_by_label("Order", exact=True).fill("R")
    page.locator("#try-rush").get_by_role("button").click()
    expect(page.locator("#news")).to_contain_text("With rush order R")
    server.send(plant, placed("real", "08:10", "R"))
    page.get_by_role("button", name="Apply").click()
    expect(page.locator("#refusal")).to_contain_text("There is an order with that id already")
    assert server.get(plant).version == 2


def test_a_tick_leaves_the_marks_and_the_keyboard_where_they_are(page, server, plant):
    server.send(plant, down("jam", "08:30", "09:15"))
    page.locator("#late").get_by_role("button", name="B").focus()
    server.send(plant, Event(id="tick", time=at("08:31"), tick=Tick()))
    expect(page.locator("#figures")).to_contain_text("Version3")
    expect(page.locator("#news")).to_contain_text("Version 2: 4 operations moved")
    expect(page.locator("#late").get_by_role("button", name="B")).to_be_focused()
    server.send(plant, Event(id="hold", time=at("08:32"), order_held={"order": "B"}))
    expect(page.locator("#late")).to_contain_text("On holdBdue Mon 4 Jan 11:00")


def test_the_keyboard_selects_an_operation_to_pin(page, server, plant):
    for key in ("ArrowRight", "ArrowRight", "ArrowDown", "ArrowRight"):
        page.locator("#chart").press(key)
    expect(page.locator("#details")).to_contain_text("oven, lot 1")
    page.get_by_text("A pin on").click()
    page.locator("#try-pin").get_by_label("Start").fill("2027-01-04T15:00")
    page.locator("#try-pin").get_by_label("Start").press("Enter")
    expect(page.get_by_role("button", name="Apply")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator("#figures")).to_contain_text("Version2")
    expect(page.locator("#details")).to_contain_text("pinned")
    assert span(server.get(plant).schedule, "B") == ("09:00", "16:00")


def test_the_file_shows_any_name_as_it_is_and_times_in_the_plants_zone(browser, tmp_path):
    problem = shop("<i>{{}}</title>")
    problem.orders[0].id, problem.orders[1].id, problem.plant.time_zone = "</script><b>x", "=1+1", "Asia/Kolkata"
    taktline.write_json(problem, tmp_path / "plant.json")
    taktline.write_json(taktline.solve(problem, brief()), tmp_path / "plan.json")
    assert (
        command("board", tmp_path / "plant.json", tmp_path / "plan.json", "-o", tmp_path / "board.html").returncode == 0
    )
    with opened(browser, (tmp_path / "board.html").as_uri()) as page:
        expect(page.locator("h1")).to_have_text(problem.plant.id)
        expect(page.locator("#figures")).to_contain_text("13:30")
        for rows, order in zip(("Orders", "Tools"), problem.orders, strict=True):
            page.get_by_role("button", name=rows).click()
            select(page, order.id)
            expect(page.locator("#details h2")).to_have_text(order.id)
        assert page.locator("b, i").count() == 0
        expect(page.locator("#trying")).to_be_hidden()


def test_it_shows_pauses_unplanned_work_labels_and_former_steps(browser, tmp_path):
    """A was sawn before the start on a saw that is gone, and is paused on the press. B's oven has no place."""
    problem, schedule = shop(), taktline.solve(shop(), brief())
    problem.plant.machines.extend([Machine(id="saw", removed=True), Machine(id="lathe", removed=True)])
    problem.orders[0].former_steps.add(id="saw")
    problem.orders[1].labels["<i>customer"] = "<b>Acme"
    operations = {(op.order, op.step): op for op in schedule.operations}
    operations["A", "press"].progress.paused = True
    operations["A", "press"].earlier_runs.add(machine="press", channel=1, start_time=at("07:00"), end_time=at("07:30"))
    schedule.operations.remove(operations["B", "oven"])
    schedule.unplanned.add(order="B", lot=1, step="oven", reason="<b>it fits no shift")
    sawn = {"machine": "saw", "channel": 1, "start_time": at("06:00"), "end_time": at("07:00")}
    schedule.operations.add(order="A", lot=1, step="saw", quantity=1, progress={"finished": True}, **sawn)
    (tmp_path / "board.html").write_text(page_of(view_model_of(problem, schedule)), "utf-8")
    with opened(browser, (tmp_path / "board.html").as_uri()) as page:
        expect(page.locator("#figures")).to_contain_text("Unplanned1")
        expect(page.locator("#unplanned")).to_contain_text("B (<i>customer: <b>Acme), lot 1: oven<b>it fits no shift")
        select(page, "acme")
        expect(page.locator("#details")).to_contain_text("<i>customer<b>Acme")
        expect(page.locator("#details")).to_contain_text("not known, as work is unplanned")
        assert page.locator("b, i").count() == 0
        assert page.evaluate("chart.rows.map((row) => row.label)") == ["press", "oven", "saw (removed)"]
        run = page.evaluate(f"({{ x: chart.x({at('07:15').seconds}), y: AXIS + chart.pitch / 2 }})")
        page.locator("#chart").click(position=run)
        expect(page.locator("#details")).to_contain_text(
            re.compile(r"Paused.*Ran.*07:00.*07:30.* on pressGoes on.*08:00")
        )
        page.get_by_role("button", name="saw on saw").click()
        expect(page.locator("#details")).to_contain_text("It started before the plan.")


def test_it_asks_for_a_token_and_a_reader_can_try_nothing(browser, serve, tmp_path):
    tokens = [{"name": name, "token": f"secret-of-the-{name}", "scopes": [f"{name}:*"]} for name in ("read", "write")]
    server = serve(variables={"TAKTLINE_TOKENS": json.dumps(tokens)}, token="secret-of-the-write")
    server.activate(shop())
    with opened(browser, f"http://{server.addresses['http']}/board") as page:
        page.get_by_label("Token").fill("secret-of-the-read")
        page.get_by_role("button", name="Open the board").click()
        expect(page.locator("h1")).to_have_text("shop")
        expect(page.locator("#trying")).to_be_hidden()


def test_another_site_can_neither_read_nor_post(server, plant):
    server.activate(shop(plant))
    assert server.http(f"board/picture?plant={plant}", Host="elsewhere.example")[0] == 403
    assert server.http("board/events", "{}", Content_Type="text/plain") == (400, "the body must be application/json\n")
    assert server.http("board/picture?plant=none")[0] == 404


def test_it_shows_people_units_shortages_and_every_lot_of_a_load(browser, tmp_path):
    example = Path(__file__).parents[3] / "examples" / "sheet-metal"
    problem, plan = taktline.read_problem(example / "problem.json"), taktline.read_schedule(example / "plan.json")
    cures = [op for op in plan.operations if op.machine == "Oven"]
    cures[1].start_time.CopyFrom(cures[0].start_time)
    (tmp_path / "board.html").write_text(page_of(view_model_of(problem, plan)), "utf-8")
    with opened(browser, (tmp_path / "board.html").as_uri()) as page:
        expect(page.locator("#loads")).to_contain_text("Skill weld")
        expect(page.locator("#loads")).not_to_contain_text("Plating")
        expect(page.locator("#shortages")).to_contain_text("12.5 of brass-strip")
        page.locator("#shortages").get_by_role("button", name="T-2 (customer: C4)").click()
        expect(page.locator("#details")).to_contain_text("15 m × Trim")
        select(page, "welder-1")
        expect(page.locator("#details")).to_contain_text("Peoplewelder-1 (weld)")
        rows = page.evaluate(
            "chart.rows.filter((row) => row.machine.id === 'Oven').map((row) => row.bars.map((b) => [b.start, b.end]))"
        )
        assert sum(map(len, rows)) == len(cures) and all(a[1] <= b[0] for row in rows for a, b in pairwise(row))
        assert page.evaluate("['2.5 m', '2.50', '3'].map((text) => chart.plan.countOf(text, 'Trim'))") == [25, 25, 30]
        with pytest.raises(Exception, match=r"in steps of 0\.1 m"):
            page.evaluate("chart.plan.countOf('2.55', 'Trim')")
