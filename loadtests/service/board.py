"""Measures the live board in Chromium: how soon it shows a plant and an event, and how smoothly it pans and zooms."""

import statistics
import tempfile
import time
from pathlib import Path

import click
import numpy as np
from playwright.sync_api import Page, expect

import taktline
from loadtests import tables
from taktline.v1 import Event, MachineDown, Schedule
from testkit.example_plants import PLANTS
from testkit.service.browser import launched, opened
from testkit.service.server import Server

_FRAMES = """async (notch) => {
  const canvas = document.getElementById("chart"), frame = () => new Promise(requestAnimationFrame), gaps = [];
  for (let n = 0, last = await frame(); n < 240; n++) {
    const way = n % 60 < 30 ? notch : -notch;
    canvas.dispatchEvent(new WheelEvent("wheel", n < 120 ? { deltaX: way } : { deltaY: -way, ctrlKey: true }));
    gaps.push(-last + (last = await frame()));
  }
  return gaps;
}"""


def _breakdown(plan: Schedule, prefix: str = "", after: int = 10) -> Event:
    """Of the machine with the most operations among those with this prefix, once it has run `after` of them."""
    machine = statistics.mode(op.machine for op in plan.operations if op.machine.startswith(prefix))
    hit = [op for op in plan.operations if op.machine == machine][after]
    event = Event(id="breakdown", time=hit.start_time, machine_down=MachineDown(machine=hit.machine))
    event.machine_down.expected_end_time.FromSeconds(hit.start_time.seconds + 12 * 3600)
    return event


def _until_version(page: Page, version: int, began: float) -> str:
    expect(page.locator("#figures")).to_contain_text(f"Version{version}")
    return f"{time.monotonic() - began:.1f} s"


def _take_picture(path: Path) -> None:
    """Of a machine shop once the background search has answered a breakdown. Prints the figures for the caption.

    The first plan gets a longer search than the later one, which so gains little from flaws that were there before.
    """
    problem = taktline.read_problem(PLANTS / "machine-shop.json")
    plant = problem.plant.id
    with tempfile.TemporaryDirectory() as folder, launched() as browser:
        server = Server(Path(folder, "taktline.db"), "--workers=2", "--background-time-limit=10")
        try:
            plan = server.activate(problem, {"seconds": 30}).schedule
            with opened(browser, f"http://{server.addresses['http']}/board?plant={plant}") as page:
                expect(page.locator("#figures")).to_contain_text("Version1")
                server.send(plant, _breakdown(plan, "Fräsen", after=2))
                for version in (2, 3):
                    expect(page.locator("#news")).to_contain_text(f"Version {version}:")
                    click.echo(page.locator("#news-text").inner_text())
                for key in ("+", "+", "+", "n"):
                    page.locator("#chart").press(key)
                page.locator("#chart").blur()
                page.screenshot(path=path)
        finally:
            server.kill()


@click.command(help=__doc__)
@click.option("--picture", type=Path, help="Instead, save the manual's picture here.")
def main(picture: Path | None) -> None:
    taktline.warm_up()
    if picture:
        _take_picture(picture)
        return
    click.echo(tables.heading("Operations", "First shown", "Event shown", "Frame, median", "p95"))
    with tempfile.TemporaryDirectory() as folder, launched() as browser:
        server = Server(Path(folder, "taktline.db"), "--workers=2")
        try:
            for name in ["radiators-due", "radiators-10-weeks"]:
                problem = taktline.read_problem(PLANTS / f"{name}.json")
                problem.plant.id = name
                plan, began = server.activate(problem, {"seconds": 3}).schedule, time.monotonic()
                with opened(browser, f"http://{server.addresses['http']}/board?plant={name}") as page:
                    first, began = _until_version(page, 1, began), time.monotonic()
                    server.send(name, _breakdown(plan))
                    second = _until_version(page, 2, began)
                    frames = (f"{gap:.0f} ms" for gap in np.percentile(page.evaluate(_FRAMES, 20), (50, 95)))
                    click.echo(tables.row(f"{len(plan.operations):,}", first, second, *frames))
        finally:
            server.kill()


if __name__ == "__main__":
    main()
