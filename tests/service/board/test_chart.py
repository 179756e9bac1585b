"""Finding the way in the chart, on boards that are one file."""

import re
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

import pytest
from playwright.sync_api import expect

import taktline
from taktline.v1 import Machine
from taktline_service.board.one_file import board_file
from testkit.cases import RULES
from testkit.planning import brief
from testkit.service.browser import opened, select, show_view
from testkit.service.server import command
from testkit.service.shop import at, radiators, shop

SHEET_METAL = Path(__file__).parents[3] / "examples" / "sheet-metal"


@pytest.fixture
def board(browser, tmp_path):
    @contextmanager
    def of(problem, schedule=None, **options):
        (tmp_path / "board.html").write_text(
            board_file(problem, schedule or taktline.solve(problem, brief(1))), "utf-8"
        )
        with opened(browser, (tmp_path / "board.html").as_uri(), **options) as page:
            expect(page.locator("#board")).to_be_visible()
            yield page

    return of


def chart(page, expression):
    return page.evaluate(f"(() => {{ const {{ chart }} = theBoard; return {expression}; }})()")


def test_the_file_shows_any_name_as_it_is_and_times_in_the_plants_zone(browser, tmp_path):
    problem = shop("<i>{{}}</title>")
    problem.orders[0].id, problem.orders[1].id, problem.plant.time_zone = "</script><b>x", "=1+1", "Asia/Kolkata"
    taktline.write_json(problem, tmp_path / "plant.json")
    taktline.write_json(taktline.solve(problem, brief()), tmp_path / "plan.json")
    assert command("board", tmp_path / "plant.json", tmp_path / "plan.json", "-o", tmp_path / "b.html").returncode == 0
    with opened(browser, (tmp_path / "b.html").as_uri()) as page:
        expect(page.locator("h1")).to_have_text(problem.plant.id)
        expect(page.locator("#figures")).to_contain_text("13:30")
        for rows, order in zip(("By order", "By tool"), problem.orders, strict=True):
            page.get_by_role("button", name=rows).click()
            select(page, order.id)
            expect(page.locator("#details h2")).to_have_text(order.id)
        for view in ("Orders", "Shift lists"):
            show_view(page, view)
        expect(page.locator("#shifts")).to_contain_text("</script><b>x, lot 1")
        assert page.locator("b, i").count() == 0
        expect(page.locator("#trying")).to_be_hidden()


def test_it_shows_pauses_unplanned_work_labels_and_former_steps(board):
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
    with board(problem, schedule) as page:
        expect(page.locator("#figures")).to_contain_text(re.compile("on time1 of 2.*Unplanned1"))
        expect(page.locator("#unplanned")).to_contain_text("B, lot 1: oven<b>it fits no shift")
        select(page, "acme")
        expect(page.locator("#details")).to_contain_text("<i>customer<b>AcmeStateUnplanned")
        assert page.locator("b, i").count() == 0
        assert chart(page, "chart.rows.map((row) => row.label)") == ["press", "oven", "saw (removed)"]
        page.locator("#chart").click(
            position=chart(page, f"{{ x: chart.x({at('07:15').seconds}), y: AXIS + chart.pitch / 2 }}")
        )
        expect(page.locator("#details")).to_contain_text(
            re.compile(r"Paused.*Ran.*07:00.*07:30.* on pressGoes on.*08:00")
        )
        page.get_by_role("button", name="saw on saw").click()
        expect(page.locator("#details")).to_contain_text("It started before the plan.")


def test_it_shows_people_units_shortages_and_every_lot_of_a_load(board):
    problem, plan = (
        taktline.read_problem(SHEET_METAL / "problem.json"),
        taktline.read_schedule(SHEET_METAL / "plan.json"),
    )
    cures = [op for op in plan.operations if op.machine == "Oven"]
    cures[1].start_time.CopyFrom(cures[0].start_time)
    with board(problem, plan) as page:
        rows = chart(
            page,
            "chart.rows.filter((r) => r.machine?.id === 'Oven').map((r) => r.bars.map((b) => [b.start, b.end]))",
        )
        assert sum(map(len, rows)) == len(cures) and all(a[1] <= b[0] for row in rows for a, b in pairwise(row))
        page.get_by_role("button", name="By worker").click()
        stints = [stint for work in (*plan.operations, *plan.setups) for stint in work.crew]
        assert chart(page, "chart.rows.flatMap((row) => row.bars).length") == len(stints)
        select(page, "welder-1")
        expect(page.locator("#details")).to_contain_text("Peoplewelder-1 (weld)")
        show_view(page, "Loads")
        expect(page.locator("#loads")).to_contain_text("weldSkill")
        show_view(page, "Pins and shortages")
        expect(page.locator("#shortages")).to_contain_text("12.5 of brass-strip")
        page.locator("#shortages").get_by_role("button", name="T-2 (customer: C4)").click()
        expect(page.locator("#details")).to_contain_text("15 m × Trim")


def test_a_carousel_stops_on_every_channel(board):
    with board(taktline.read_problem(RULES / "carousel.json")) as page:
        stops = chart(
            page,
            "chart.rows.filter((r) => r.machine?.isCarousel).map((r) => r.bars.filter((b) => !operationOf(b)).length)",
        )
        assert len(stops) > 1 and set(stops) == {chart(page, "chart.plan.setups.size")}


def test_keys_and_search_start_from_what_is_in_view(board):
    problem = radiators("radiators")
    schedule = taktline.solve(problem, brief(1))
    with board(problem, schedule) as page:
        assert chart(page, "chart.rows.filter((row) => row.isHeading).length") == len(problem.plant.work_centers)
        page.get_by_label("Go to a date").fill("2027-01-07")
        chart(page, "chart.zoom(0.3, chart.from)")
        day = chart(page, "chart.from")
        assert chart(page, "chart.plan.clock.text(chart.from)") == "Thu 7 Jan 00:00"
        page.locator("#chart").press("ArrowRight")
        assert chart(page, "[chart.from, chart.selected.leave >= chart.from]") == [day, True]
        page.locator("#chart").press("Escape")
        for words, fits in (("wc11-1", lambda name: name == "WC11-1"), ("WC11", lambda name: name.startswith("WC11-"))):
            select(page, words)
            expect(page.locator("#found")).to_contain_text(
                f"{sum(fits(op.machine) for op in schedule.operations):,} operations"
            )
            assert chart(page, "chart.selected.leave") > day

        lot = chart(page, "chart.selected.lot")
        page.locator(".lots button[aria-pressed=false]").first.click()
        assert chart(page, "chart.selected.lot") != lot
        expect(page.locator("#details")).to_contain_text(f"The route of lot {chart(page, 'chart.selected.lot')}")

        chart(page, "chart.look(chart.from, chart.span, 0)")
        box = page.locator("#chart").bounding_box()
        page.mouse.move(box["x"] + box["width"] - 5, box["y"] + 60)
        page.mouse.down()
        page.mouse.move(box["x"] + box["width"] - 5, box["y"] + 160, steps=2)
        page.mouse.up()
        view = chart(page, "[chart.from, chart.span, chart.top].map(Math.round)")
        assert view[2] > 100
        expect(page).to_have_url(re.compile(f"top={view[2]}"))
        page.reload()
        assert chart(page, "[chart.from, chart.span, chart.top]") == view


def test_on_a_tablet_pinching_zooms_and_details_open_in_sight(board):
    with board(shop(), viewport={"width": 800, "height": 1100}, has_touch=True) as page:
        touch, box = page.context.new_cdp_session(page), page.locator("#chart").bounding_box()
        span = chart(page, "chart.span")
        for kind, gap in (("touchStart", 50), ("touchMove", 75), ("touchMove", 100), ("touchEnd", 0)):
            points = [{"x": 450 + way * gap, "y": box["y"] + 200, "id": way + 1} for way in (-1, 1) if gap]
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        page.wait_for_function(f"() => Math.abs(theBoard.chart.span / {span} - 0.5) < 0.02")
        page.touchscreen.tap(400, box["y"] + 60)
        expect(page.locator("#details h2")).to_be_in_viewport()


def test_the_repeated_hour_shows_its_offset_and_long_names_keep_their_difference(board):
    problem = shop()
    problem.plant.time_zone = "Europe/Berlin"
    problem.start_time.FromJsonString("2027-10-31T00:30:00Z")
    with board(problem) as page:
        select(page, "A")
        expect(page.locator("#details")).to_contain_text(
            "StartSun 31 Oct 02:30 +02:00, frozenEndSun 31 Oct 02:30 +01:00"
        )
        hours = chart(page, "chart.plan.clock.ticks(chart.from, chart.from + chart.span, HOUR).times")
        assert {later - earlier for earlier, later in pairwise(hours)} == {3600}
        names = [f"Five-axis machining centre {place}, with a pallet changer" for place in ("north", "south")]
        shown = page.evaluate(
            "(names) => names.map((name, n) => toldApart(name, [names[1 - n]], (text) => text.length <= 24))", names
        )
        assert ["north" in shown[0], "south" in shown[1]] == [True, True]
