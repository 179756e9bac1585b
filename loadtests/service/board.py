"""Measures the live board in Chromium: how soon it shows a plant and an event, and how smoothly it pans and zooms."""

import statistics
import tempfile
import time
from pathlib import Path

import click
import numpy as np
from playwright.sync_api import Browser, Page, expect

import taktline
from loadtests import tables
from taktline.v1 import Event, Operation, Problem
from testkit.example_plants import PLANTS
from testkit.large_plants import repeated
from testkit.service.browser import expect_version, launched, opened, try_out
from testkit.service.server import Server

_BREAKDOWNS = 9
_SECONDS_APART = 2
_FRAMES = """async (notch) => {
  const canvas = document.getElementById("chart"), frame = () => new Promise(requestAnimationFrame), gaps = [];
  for (let n = 0, last = await frame(); n < 240; n++) {
    const way = n % 60 < 30 ? notch : -notch;
    canvas.dispatchEvent(new WheelEvent("wheel", n < 120 ? { deltaX: way } : { deltaY: -way, ctrlKey: true }));
    gaps.push(-last + (last = await frame()));
  }
  return gaps;
}"""
_NOTE_DRAWINGS = """() => {
  const { chart } = theBoard, draw = chart.draw.bind(chart);
  window.drawnAt = {};
  chart.draw = () => {
    draw();
    drawnAt[chart.plan.version] ??= Date.now() / 1000;
  };
  chart.redraw();
}"""


def _breakdown(hit: Operation, hours: int) -> Event:
    """Of its machine, as it is to start."""
    event = Event(id=f"{hit.machine}-{hit.start_time.seconds}", time=hit.start_time)
    event.machine_down.machine = hit.machine
    event.machine_down.expected_end_time.FromSeconds(hit.start_time.seconds + hours * 3600)
    return event


def _drawn_at(page: Page, version: int) -> float:
    return page.wait_for_function(f"() => drawnAt[{version}]", polling=100).json_value()


def _measured(server: Server, browser: Browser, problem: Problem) -> list[str]:
    plant = problem.plant.id
    plan = server.activate(problem, {"seconds": 1}, page_size=2000).schedule
    began = time.time()
    with opened(browser, f"http://{server.addresses['http']}/board?plant={plant}") as page:
        page.evaluate(_NOTE_DRAWINGS)
        first = _drawn_at(page, 1) - began
        expect(page.locator("#figures")).to_contain_text("Busiest")
        in_all, after_storing = [], []
        for number in range(_BREAKDOWNS):
            event = _breakdown(plan.operations[100 * (1 + number)], hours=4)
            time.sleep(_SECONDS_APART)
            sent = time.time()
            version = server.send(plant, event).version
            stored, drawn = time.time(), _drawn_at(page, version)
            in_all.append(drawn - sent)
            after_storing.append(drawn - stored)
        frames = np.percentile(page.evaluate(_FRAMES, 20), (50, 95))
        operations = page.evaluate("theBoard.live.operations.size")
    shown = (f"{1000 * statistics.median(own):,.0f} ms, {1000 * max(own):,.0f} ms" for own in (in_all, after_storing))
    return [f"{operations:,}", f"{first:.1f} s", *shown, ", ".join(f"{gap:.0f} ms" for gap in frames)]


def _take_picture(server: Server, browser: Browser, path: Path) -> None:
    """Of a supplier after a breakdown, with overtime on trial."""
    problem = taktline.read_problem(PLANTS / "supplier.json")
    plan = server.activate(problem, {"seconds": 10}).schedule
    with opened(browser, f"http://{server.addresses['http']}/board", viewport={"width": 1600, "height": 1000}) as page:
        expect_version(page, 1)
        server.send(
            problem.plant.id, _breakdown([op for op in plan.operations if op.machine == "brake-1"][6], hours=48)
        )
        expect_version(page, 2)
        try_out(page, "overtime", day="2027-02-06", from_="06:00", until="14:00")
        page.locator("#chart").press("+")
        page.locator("#chart").press("n")
        page.locator("#chart").blur()
        page.wait_for_timeout(1500)
        page.screenshot(path=path)


@click.command(help=__doc__)
@click.option("--picture", type=Path, help="Instead, save the manual's picture here.")
def main(picture: Path | None) -> None:
    taktline.warm_up()
    with tempfile.TemporaryDirectory() as folder, launched() as browser:
        server = Server(Path(folder, "taktline.db"), "--workers=2").ready()
        try:
            if picture:
                _take_picture(server, browser, picture)
                return
            headings = "Event shown: median, worst", "Of that, after it is stored", "Frame: median, p95"
            click.echo(tables.heading("Operations", "First shown", *headings))
            for weeks in (1, 10, 51):
                problem = taktline.read_problem(repeated(Path(folder), "radiators-due", weeks, days=10))
                problem.plant.id = f"weeks-{weeks}"
                click.echo(tables.row(*_measured(server, browser, problem)))
        finally:
            server.kill()


if __name__ == "__main__":
    main()
