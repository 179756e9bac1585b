import csv

import pytest

import taktline
from taktline_client import AsyncClient
from testkit.planning import brief
from testkit.service.server import command
from testkit.service.shop import at, shop


def bakery(plant):
    """In Berlin, so the oven has A from 10:00 and B from 11:00, when its shift changes."""
    problem = shop(plant)
    problem.plant.time_zone = "Europe/Berlin"
    problem.plant.work_centers.add(id="baking")
    oven, shifts = problem.plant.machines[1], problem.plant.calendars.add(id="days").shifts
    oven.work_center, oven.calendar = "baking", "days"
    shifts.add(days=["mon"], start="06:00", end="11:00")
    shifts.add(days=["mon"], start="11:00", end="16:00")
    problem.orders[0].labels["customer"] = "=Acme"
    return problem


@pytest.fixture(params=["files", "live"])
def ask(request, plant, tmp_path):
    problem = bakery(plant)
    if request.param == "live":
        server = request.getfixturevalue("server")
        server.activate(problem)
        subject = ["--plant", plant, "--server", server.addresses["grpc"]]
    else:
        taktline.write_json(problem, tmp_path / "plant.json")
        taktline.write_json(taktline.solve(problem, brief()), tmp_path / "plan.json")
        subject = ["--files", tmp_path / "plant.json", tmp_path / "plan.json"]
    return lambda *words: command("next", *words, *subject)


def test_a_shifts_work_as_text_and_a_time_spans_as_csv(ask):
    assert ask("--work-centre", "baking", "--this-shift").stdout.decode().splitlines() == [
        "To run next:",
        "  oven  Mon 2027-01-04 10:00 CET to 11:00  A, lot 1: oven, 1 unit of pan, "
        "due Mon 2027-01-04 11:00 CET (customer: =Acme)",
    ]
    table = ask("--from", "4.1.2027 10:00", "--until", "2027-01-04 11:00", "--csv").stdout.decode("utf-8-sig")
    headings = ("Machine", "Order", "Product", "Quantity", "Start", "End", "Due", "Label: customer")
    assert [
        [row[name].removeprefix("2027-01-04 ") for name in headings] for row in csv.DictReader(table.split("\n"))
    ] == [
        ["press", "B", "pan", "1", "10:00:00", "11:00:00", "12:00:00", ""],
        ["oven", "A", "pan", "1", "10:00:00", "11:00:00", "11:00:00", "'=Acme"],
    ]


def test_a_fault_is_placed_at_its_flag(ask):
    for words, message in [
        (["--work-centre", "bakng"], b'--work-centre: there is no work centre "bakng"'),
        (["--until", "noon"], b"--until: expected a date such as"),
    ]:
        done = ask(*words)
        assert done.returncode == 2 and message in done.stderr


async def test_the_async_client_asks_for_a_time_span(server, plant):
    server.activate(bakery(plant))
    async with AsyncClient(server.addresses["grpc"]) as client:
        response = await client.next_work(plant, work_center="baking", start_time=at("10:00"), end_time=at("12:00"))
    assert [[order.id for order in own.orders] for own in response.lists] == [["B"]]
