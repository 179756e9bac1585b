"""Databases that earlier releases wrote are served as they are."""

import shutil
from pathlib import Path

import pytest

from taktline.v1 import GetProblemRequest, ListHistoryRequest
from testkit.service.server import command, eventually
from testkit.service.shop import down, placed, shop, span

FIXTURES = Path(__file__).with_name("fixtures")


def test_store_of_format_1_is_served(store_path, serve):
    """A database written by the first release gives its schedule, history and event ids, and takes new events."""
    shutil.copy(FIXTURES / "format-1.sqlite", store_path)
    server = serve()
    live = server.get("shop")
    assert (live.version, span(live.schedule, "B")) == (2, ("09:30", "11:30"))
    assert next(server.watch("shop", after=1)).event_ids == ["jam"]
    response = server.send("shop", down("jam", "08:30", "09:00"), placed("new", "09:00", "C"))
    assert (response.version, response.duplicate_event_ids) == (3, ["jam"])


def test_store_of_format_2_is_served(store_path, serve):
    """It has a finished order in its history, and knows that the press was reported up at 11:00."""
    shutil.copy(FIXTURES / "format-2.sqlite", store_path)
    server = serve()
    [entry] = server.stub.ListHistory(ListHistoryRequest(plant_id="shop", order="A")).entries
    assert (span(entry, "A"), span(server.get("shop").schedule, "A")) == (("08:00", "10:00"), ("11:00", "13:00"))
    assert server.send("shop", down("stale", "10:30", "20:00")).update.notices


def restore(name, location, request):
    if "://" in location:
        postgres = request.getfixturevalue("postgres")
        postgres.run("psql", "--quiet", "--set=ON_ERROR_STOP=1", f"--file={FIXTURES / name}.sql", location)
    else:
        shutil.copy(FIXTURES / f"{name}.sqlite", location)


def test_store_of_format_3_is_served(location, serve, request):
    """It has a finished order in its history, an update from a named caller, and a dead letter."""
    restore("format-3", location, request)
    server = serve(store=location)
    [entry] = server.stub.ListHistory(ListHistoryRequest(plant_id="shop", order="A")).entries
    assert (span(entry, "A"), span(server.get("shop").schedule, "A")) == (("08:00", "10:00"), ("11:00", "13:00"))
    assert next(server.watch("shop", after=1)).caused_by == "token:mes"
    response = server.send("shop", placed("again", "11:00", "A"), down("stale", "10:30", "20:00"))
    assert (response.version, response.duplicate_event_ids, len(response.update.notices)) == (3, ["again"], 1)
    assert command("dead-letters", "show", 1, f"--store={location}").stdout == b"\xff\x00"


def test_store_of_format_4_is_served(location, serve, request):
    """A is paused at 2 of 10 and B cancelled. The plant "gone" was deleted as its version 2."""
    restore("format-4", location, request)
    server = serve(store=location)
    server.send("shop", placed("new", "10:20", "C"))
    schedule = server.get("shop").schedule
    [paused] = [op for op in schedule.operations if op.progress.paused]
    assert (paused.end_time.seconds - paused.start_time.seconds, len(paused.earlier_runs)) == (8 * 3600, 1)
    assert {op.order for op in schedule.operations} == {"A", "C"}
    assert server.activate(shop("gone"), expected_version=0).version == 3


def test_an_order_that_format_3_cancelled_stays_so(store_path, serve):
    """It has B cancelled, and "stock" with the same weight of 0 and no due time. The press has made 2 of A's 10."""
    shutil.copy(FIXTURES / "format-3-cancelled.sqlite", store_path)
    server = serve()
    server.send("shop", placed("new", "10:20", "C"))
    problem = server.stub.GetProblem(GetProblemRequest(plant_id="shop")).problem
    assert {order.id for order in problem.orders if not order.cancelled} == {"A", "stock", "C"}
    assert [(report.order, report.good_quantity) for report in problem.progress] == [("A", 2)]
    assert {op.order for op in server.activate(problem).schedule.operations} == {"A", "stock", "C"}


def test_store_of_format_5_is_served(location, serve, request):
    """The press was down from 08:30 to 09:00, and the search after that is still owed."""
    restore("format-5", location, request)
    server = serve("--background-time-limit=0.1", store=location)
    eventually(lambda: server.metric("taktline_background_searches_total", outcome="no_gain"))
    assert span(server.get("shop").schedule, "B") == ("09:30", "11:30")
    assert server.send("shop", down("jam", "08:30", "09:00")).duplicate_event_ids == ["jam"]


def test_an_id_that_was_stored_with_no_source_takes_effect_once(store_path, serve):
    """Earlier formats kept no source, so such an id stands for any."""
    shutil.copy(FIXTURES / "format-6.sqlite", store_path)
    again = down("jam", "08:30", "09:00")
    again.source = "/mes"
    assert serve().send("shop", again).duplicate_event_ids == ["jam"]


@pytest.mark.parametrize("name", ["format-6", "format-7"])
def test_stores_of_formats_6_and_7_are_served(location, serve, request, name):
    """Its snapshot is of version 1. The press was down from 08:30 to 09:00, C was placed, and a tick came at 08:50."""
    restore(name, location, request)
    server = serve(store=location)
    live = server.get("shop")
    assert (live.version, span(live.schedule, "B"), span(live.schedule, "C")) == (
        4,
        ("09:30", "11:30"),
        ("10:30", "12:30"),
    )
    response = server.send("shop", down("jam", "08:30", "09:00"), down("stale", "08:20", "20:00"))
    assert (response.duplicate_event_ids, len(response.update.notices)) == (["jam"], 1)
