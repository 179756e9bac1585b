"""A planner asks about the sheet-metal supplier, in files and as a live plant."""

import csv
import json
import time
from pathlib import Path

import pytest

import taktline
from taktline.v1 import Event, Order
from taktline_client import AsyncClient, Client
from testkit.service.server import command
from testkit.service.shop import shop, span

EXAMPLE = Path(__file__).parents[3] / "examples" / "sheet-metal"
FILES = "--files", EXAMPLE / "problem.json", EXAMPLE / "plan.json"


def said(*words):
    done = command(*words)
    assert done.returncode == 0, done.stderr
    return done.stdout.decode("utf-8-sig")


@pytest.fixture
def live(server, plant):
    problem = taktline.read_problem(EXAMPLE / "problem.json")
    problem.plant.id = plant
    server.activate(problem)
    return "--server", server.addresses["grpc"]


def test_a_remedy_that_is_sent_gives_the_end_that_it_promised_and_is_safe_to_send_twice(server, plant, live, tmp_path):
    advice = json.loads(said("remedies", "T-2", "--plant", plant, "--json", "-o", tmp_path / "fixes", *live))["advice"]
    assert server.get(plant).version == 1
    assert "On time again  T-2 (customer: C4)" in said("send", plant, tmp_path / "fixes" / "remedy-1.jsonl", *live)
    ends = [op.end_time.ToJsonString() for op in server.get(plant).schedule.operations if op.order == "T-2"]
    assert max(ends) == advice["remedies"][0]["endTime"]
    assert "had taken effect already" in said("send", plant, tmp_path / "fixes" / "remedy-1.jsonl", *live)


def test_an_order_that_is_sent_again_is_said_to_lose_only_what_was_left_out(plant, live):
    (order,) = (own for own in json.loads((EXAMPLE / "problem.json").read_text())["orders"] if own["id"] == "T-2")
    rushed = said("send", plant, json.dumps({"orderPlaced": {"order": order, "rush": True}}), *live)
    assert "Replaced" in rushed and "unset" not in rushed
    del order["dueTime"]
    assert "unset  T-2: due time\n" in said("send", plant, json.dumps({"orderPlaced": {"order": order}}), *live)


def test_a_rush_order_from_a_table_ends_as_quoted(server, plant, tmp_path):
    """It passes A and B, which are frozen."""
    server.activate(shop(plant))
    address = "--server", server.addresses["grpc"]
    assert "If it is rushed            Mon 2027-01-04 10:00" in said("quote", "pan", 1, "--plant", plant, *address)
    (tmp_path / "rush.csv").write_text("Order;Product;Quantity;Due;Rush\nR;pan;1;2027-01-05 08:00;yes\n")
    said("send", plant, tmp_path / "rush.csv", *address)
    assert span(server.get(plant).schedule, "R") == ("08:00", "10:00")


def test_a_rush_order_ends_as_quoted_with_the_clock_ahead_of_the_plants_now(serve):
    """The press is down until tomorrow, so the seconds between the two calls don't count."""
    server, problem, now = serve("--clock=wall", "--tick-interval=86400"), shop(), int(time.time())
    problem.start_time.seconds = now - 3600
    problem.plant.machines[0].downtimes.add(start_time=problem.start_time, end_time={"seconds": now + 86_400})
    server.activate(problem)
    order = Order(id="R", product="pan", quantity=1)
    with Client(server.addresses["grpc"]) as client:
        quote = client.quote("shop", order).quote
    placing = Event(id="rush", time={"seconds": now}, order_placed={"order": order, "rush": True})
    added = server.send("shop", placing).update.changes.added_operations
    assert added[-1].end_time.seconds == quote.rush_end_time.seconds == now + 86_400 + 7200


def test_a_live_plant_names_its_shortage_and_a_workers_jobs(plant, live):
    assert "T-2 (customer: C4)  needs 12.5 by" in said("shortages", "--plant", plant, *live)
    jobs = said("next", "--worker", "welder-1", "--plant", plant, *live)
    assert "on Welding: F-1, lot 1: weld, 20 units of Frame" in jobs and "Laser" not in jobs


def test_quantities_are_taken_in_the_products_unit(server, plant, live, tmp_path):
    assert said("quote", "Trim", "2.5 m", "--plant", plant, *live).startswith("2.5 m of Trim could be complete")
    (tmp_path / "orders.csv").write_text("Order;Product;Quantity\nT-3;Trim;2\n")
    said("send", plant, tmp_path / "orders.csv", *live)
    assert {op.quantity for op in server.get(plant).schedule.operations if op.order == "T-3"} == {20}
    said("sync", plant, tmp_path / "orders.csv", *live)
    assert {op.quantity for op in server.get(plant).schedule.operations if op.order == "T-3"} == {20}


def test_a_list_shows_units_and_people():
    assert "T-2, lot 1: pack, 15 m of Trim" in said("next", "Bench", *FILES)
    assert "; by cutter-1" in said("next", "Laser", *FILES)
    rows = csv.DictReader(said("next", "Bench", "--csv", *FILES).splitlines())
    assert [row["Quantity"] for row in rows if row["Order"] == "T-1"] == ["7.5 m"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["quote", "Trim", "2.55"], 'QUANTITY: "Trim" is counted in steps of 0.1 m'),
        (["quote", "Trim", "2 kg"], 'QUANTITY: "Trim" is measured in "m"'),
        (["quote", "Frame", "0"], "QUANTITY: it must be above 0"),
        (["quote", "Trimm", "2.5"], 'PRODUCT: there is no product "Trimm". Did you mean "Trim"?'),
        (["next", "--worker", "welder"], '--worker: there is no worker "welder". Did you mean "welder-1"?'),
        (["remedies", "T-9"], 'there is no order "T-9"'),
        (["remedies", "T-2", "-o", EXAMPLE / "plan.json"], "can't be written: it is not a folder"),
    ],
)
def test_a_bad_question_is_refused_with_its_reason(words, message):
    done = command(*words, *FILES)
    assert done.returncode == 2 and message in done.stderr.decode()


async def test_the_async_client_asks_about_a_plant_that_is_short_of_nothing(server, plant):
    server.activate(shop(plant))
    async with AsyncClient(server.addresses["grpc"]) as client:
        assert not (await client.shortages(plant)).shortages
        assert (await client.remedies(plant, "A")).advice.text == 'Order "A" is on time.'
