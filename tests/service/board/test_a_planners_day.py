"""The stories that the board must get right, each in both browsers."""

import json
import re
import subprocess
from contextlib import closing
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

import taktline
from taktline import v1
from testkit.example_plants import PLANTS
from testkit.service.browser import expect_version, fill_in, opened, show_view, sign_in, try_out
from testkit.service.machine import program
from testkit.service.proxy import Proxy
from testkit.service.server import command
from testkit.service.shop import at, down, placed, shop, span
from testkit.service.tokens import Issuer

pytestmark = pytest.mark.parametrize("browser", ["chromium", "firefox"], indirect=True, scope="module")


def orders_in(server, plant):
    return {op.order for op in server.get(plant).schedule.operations}


def test_two_planners_store_only_what_they_saw_and_nothing_twice(browser, server, plant):
    """The network is slow. Both rush an order of one hour, for which the press has room only once."""
    problem = shop(plant)
    problem.ClearField("policy")
    for order in problem.orders:
        order.due_time.seconds += 3600
    server.activate(problem)
    with closing(Proxy(server.addresses["http"])) as network:
        url = f"http://{network.address}/board?plant={plant}"
        with opened(browser, url) as one, opened(browser, url) as other:
            network.delay = 0.3
            for page, order in ((one, "R1"), (other, "R2")):
                fill_in(page, "new", order=order, quantity="1", due="2027-01-04T10:00", rush=True)
                page.locator("#try").dblclick()
                expect(page.locator("#trial-A")).to_contain_text("No order becomes late or later")
                expect(page.locator("#trial-A .changes li")).to_have_count(1)

            network.answers_to_lose = 2  # a browser may itself send a call again, once
            one.locator("#apply-A").dblclick()
            expect(one.locator("#outcome")).to_have_text("Trial A has been applied.")
            assert (server.get(plant).version, network.applies) == (2, 3)

            expect(other.locator("#trial-A")).to_contain_text("out of date. Since version 1: Rush order R1")
            other.locator("#apply-A").click()
            expect(other.locator("#trial-A")).to_contain_text("Nothing was applied")
            expect(other.locator("#trial-A")).to_contain_text("becomes late, by")
            other.locator("#apply-A").click(force=True)  # the second half of a slow double click
            expect(other.locator("#apply-A")).to_be_disabled()
            assert (orders_in(server, plant), network.applies) == ({"A", "B", "R1"}, 4)

            server.send(plant, down("jam", "08:00", "10:00"))
            other.get_by_label("I have read the new effect").check()
            other.locator("#apply-A").click()
            expect(other.get_by_label("I have read the new effect")).not_to_be_checked()
            expect(other.locator("#trial-A")).not_to_contain_text("out of date")
            assert "R2" not in orders_in(server, plant)

            server.send(plant, v1.Event(id="tick", time=at("08:01"), tick={}))
            expect(other.locator("#trial-A")).to_contain_text("The live plan has moved on since version 3")
            other.get_by_label("I have read the new effect").check()
            shown = other.locator("#trial-A .scores dd").all_inner_texts()[:3]
            other.locator("#apply-A").click()
            expect_version(other, 5)
            assert other.locator("#figures dd").all_inner_texts()[:3] == shown
    assert (server.get(plant).version, orders_in(server, plant)) == (5, {"A", "B", "R1", "R2"})


def test_from_a_breakdown_on_kafka_to_a_remedy_and_the_printed_list(browser, kafka, serve):
    """On the way, each time, wait and load is compared with what the service tells the commands."""
    server, problem = serve(*kafka.options), taktline.read_problem(PLANTS / "supplier.json")
    schedule = server.activate(problem).schedule
    zone = ZoneInfo(problem.plant.time_zone)

    def when(instant):
        moment = datetime.fromtimestamp(instant.seconds, zone)
        return f"{moment:%a} {moment.day} {moment:%b %H:%M}"

    def asked(*words):
        return json.loads(
            command(*words, "--plant=supplier", "--json", TAKTLINE_SERVER=server.addresses["grpc"]).stdout
        )

    with opened(browser, f"http://{server.addresses['http']}/board") as page:
        expect_version(page, 1)
        jam = v1.Event(id="jam", time=schedule.operations[20].start_time, machine_down={"machine": "paint-1"})
        jam.machine_down.expected_end_time.seconds = jam.time.seconds + 3 * 86_400
        kafka.send(jam, plant_id="supplier")
        until = when(jam.machine_down.expected_end_time)
        expect(page.locator("#news")).to_contain_text(re.compile(f"paint-1 down until {until}: .* now late"))
        expect(page.locator("#feed")).to_contain_text(f"from Kafka topic {kafka.topics.machine_status}")

        late = (each.order for each in next(server.watch("supplier", after=1)).late_orders)
        advice = (
            server.stub.ListRemedies(v1.ListRemediesRequest(plant_id="supplier", order=name)).advice for name in late
        )
        helped = next(each for each in advice if each.remedies)
        order = helped.delivery.order
        page.locator("#late").get_by_role("button", name=order).click()
        why = asked("why", order)["explanation"]
        expect(page.locator("#details")).to_contain_text(why["text"])
        expect(page.locator("#details")).to_contain_text(f"Order ends{when(helped.delivery.end_time)}")
        assert page.locator("#waits dd").all_text_contents() == [
            f"{w['operation']['step']}: {w['text']}" for w in why["waits"]
        ]

        page.get_by_role("button", name="What would fix it?").click()
        page.get_by_role("button", name="Try this").first.click()
        expect(page.locator("#trial-A")).to_contain_text(f"{order} would be ready {when(helped.remedies[0].end_time)}")
        page.locator("#apply-A").click()
        expect_version(page, 3)
        live = server.get("supplier").schedule
        assert (
            max(op.end_time.seconds for op in live.operations if op.order == order)
            == helped.remedies[0].end_time.seconds
        )
        drawn = page.evaluate(
            "[...theBoard.live.operations.values()].map((o) => [o.order, o.lot, o.step, o.machine, o.start, o.end])"
        )
        assert sorted(drawn) == sorted(
            [o.order, o.lot, o.step, o.machine, o.start_time.seconds, o.end_time.seconds] for o in live.operations
        )

        show_view(page, "Loads")
        loads = server.stub.ListLoads(v1.ListLoadsRequest(plant_id="supplier")).loads
        expect(page.locator("#loads td:nth-child(3)")).to_have_text(
            [f"{int(100 * load.utilisation + 0.5)}%" for load in loads]
        )
        expect(page.locator("#loads td:first-child")).to_have_text(
            [getattr(load, load.WhichOneof("resource")) for load in loads]
        )

        show_view(page, "Shift lists")
        page.get_by_label("List for").select_option("center:laser")
        request = v1.ListNextWorkRequest(plant_id="supplier", work_center="laser", this_shift=True)
        listed = [op for each in server.stub.ListNextWork(request).lists for op in each.operations]
        rows = page.locator("#shifts tbody tr:not(.setup)")
        assert listed
        expect(rows).to_have_text(
            [
                re.compile(f"{when(op.start_time)[-5:]}.*{when(op.end_time)[-5:]}{op.order}, lot {op.lot}")
                for op in listed
            ]
        )
        if browser.browser_type.name == "chromium":  # Firefox can't be made to print
            text = subprocess.run(
                [program("pdftotext"), "-", "-"], input=page.pdf(), capture_output=True
            ).stdout.decode()
            assert all(op.order in text for op in listed)
            assert (text.count("\f"), "Orders on time" in text, "Dismiss" in text) == (2, False, False)


def test_a_token_that_expires_and_a_replica_that_goes_end_in_a_working_board(browser, serve):
    with closing(Issuer()) as issuer:
        one, other = (serve(*issuer.options, token=issuer.token("write:*")) for _ in "ab")
        one.activate(shop())
        network = Proxy(one.addresses["http"], other.addresses["http"])
        with closing(network), opened(browser, f"http://{network.address}/board") as page:
            sign_in(page, issuer.token("write:shop"))
            try_out(page, "down", until="2027-01-04T12:00")
            expire(page, issuer)
            expect(page.locator("#login")).to_contain_text("Your sign-in has ended")
            expect(page.locator("#figures")).to_be_empty()
            sign_in(page, issuer.token("write:shop"))
            expect(page.locator("#trial-A")).to_contain_text("press down until 12:00")

            one.kill()
            other.send("shop", v1.Event(id="tick", time=at("08:00"), tick={}))
            page.locator("#apply-A").click()
            expect(page.locator("#outcome")).to_have_text("Trial A has been applied.")
            other.send("shop", placed("c", "08:10", "C"))
            expect_version(page, 4)
            expect(page.locator("#feed")).to_contain_text(
                re.compile("New order C.*press down until 12:00.*from planner")
            )
            expect(page.locator("#status")).to_have_text("Live")
        assert span(other.get("shop").schedule, "A") == ("12:00", "14:00")


def expire(page, issuer):
    """Has the page follow the plant with a token that has two seconds left, of the five allowed for clocks."""
    token = issuer.token("write:shop", lasts=-2)
    page.evaluate(
        "(token) => { sessionStorage.setItem('token', token); theBoard.session.service.stream.abort(); }", token
    )
