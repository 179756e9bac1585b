"""What the page shows of a live plant, and who may see it."""

import csv
import json
import re
from random import Random

from playwright.sync_api import expect

import taktline
from taktline.v1 import Event
from testkit.example_plants import PLANTS
from testkit.service.browser import expect_version, opened, show_view, sign_in
from testkit.service.shop import at, cancelled, down, placed, shop

EVERYTHING = """() => {
  const sorted = (entries) => [...entries].sort(([a], [b]) => (a < b ? -1 : 1));
  const { operations, setups, orders, machines, workers, calendars, figures, unplanned } = theBoard.live;
  return [...[operations, setups, orders, machines, workers, calendars].map(sorted), figures, unplanned];
}"""


def test_the_feed_and_the_marks_outlast_later_versions(page, server, plant):
    server.send(plant, down("jam", "08:30", "09:15"))
    expect(page.locator("#news")).to_contain_text("Version 2 · press down until 09:15: A and B are now late.")
    page.locator("#late").get_by_role("button", name="B").focus()
    for minute in ("31", "32"):
        server.send(plant, Event(id=minute, time=at(f"08:{minute}"), tick={}))
    expect(page.locator("#feed li").first).to_contain_text("Versions 3 to 4 · routine")
    expect(page.locator("#late").get_by_role("button", name="B")).to_be_focused()
    server.send(plant, down("idle", "08:33", "08:40", machine="oven"))
    expect(page.locator("#news")).to_contain_text(
        re.compile("now late.*Version 5 · oven down until 08:40: nothing moved.*late orders 0 → 2")
    )
    page.keyboard.press("Enter")
    expect(page.locator("#details")).to_contain_text("45 min for machines that are down")
    expect(page.locator("#details")).to_contain_text("WasMon 4 Jan 10:00 on oven")
    page.get_by_role("button", name="Dismiss").click()
    expect(page.locator("#news")).to_be_hidden()
    expect(page.locator("#details")).not_to_contain_text("Was")
    page.reload()
    expect(page.locator("#feed")).to_contain_text("press down until 09:15")


def test_pushed_changes_leave_the_page_as_a_new_one_would_be(browser, server, plant):
    problem, random = taktline.read_problem(PLANTS / "supplier.json"), Random(1)
    problem.plant.id = plant
    start = server.activate(problem).schedule.operations[0].start_time.seconds
    url = f"http://{server.addresses['http']}/board?plant={plant}"
    with opened(browser, url) as page:
        expect_version(page, 1)
        for number in range(12):
            order = random.choice(problem.orders[60:])
            new = {"id": f"new-{number}", "product": order.product, "quantity": order.quantity}
            bodies = [
                {"machine_down": {"machine": random.choice(problem.plant.machines).id}},
                {"order_cancelled": {"order": order.id}},
                {"worker_absent": {"worker": random.choice(problem.plant.workers).id}},
                {"order_placed": {"order": new}},
            ]
            server.send(plant, Event(id=str(number), time={"seconds": start + 7200 * number}, **bodies[number % 4]))
        for day in (6, 12):  # by then orders have left for the history
            server.send(plant, Event(id=f"day {day}", time={"seconds": start + day * 86_400}, tick={}))
        expect_version(page, 15)
        assert page.evaluate("theBoard.live.updates[0].news !== undefined"), "it was sent whole"
        with opened(browser, url) as fresh:
            expect_version(fresh, 15)
            assert page.evaluate(EVERYTHING) == fresh.evaluate(EVERYTHING)
        archived = next(order for update in server.watch(plant, after=14) for order in update.archived_orders)
        show_view(page, "Orders")
        page.get_by_label("Filter the orders").fill(archived)
        expect(page.locator("#orders")).to_contain_text(re.compile(f"{archived} .* is in the history"))


def test_the_orders_are_sorted_filtered_explained_and_exported(page, server, plant):
    odd = placed("c", "08:00", "=1+1")
    odd.order_placed.order.labels["customer"] = 'Acme, "North"'
    server.send(plant, odd, placed("d", "08:00", "D"), placed("e", "08:00", "E"))
    server.send(plant, Event(id="hold", time=at("10:00"), order_held={"order": "D"}), cancelled("x", "10:00", "E"))
    show_view(page, "Orders")
    page.get_by_role("button", name="State").click()
    expect(page.locator("#orders td:nth-child(8)")).to_have_text(
        ["Cancelled", "Finished", "On hold", "Planned", "Under way"]
    )
    page.locator("#order-state").select_option("On hold")
    page.locator("#orders").get_by_role("button", name="D", exact=True).click()
    expect(page.locator("#details")).to_contain_text('Order "D" is on hold')
    page.locator("#order-state").select_option("")
    page.get_by_label("Filter the orders").fill("north")
    with page.expect_download() as download:
        page.get_by_role("button", name="Export as CSV").click()
    [row] = csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())
    assert (row["Order"], row["Ends"], row["Label: customer"]) == ("'=1+1", "2027-01-04 12:00:00", 'Acme, "North"')
    expect(page).to_have_url(re.compile("filter=north"))
    page.reload()
    expect(page.locator("#orders tbody tr")).to_have_count(1)
    expect(page.locator("#details h2")).to_have_text("D")


def test_one_user_follows_another_and_new_plants_are_listed(browser, serve):
    scopes = {"writer": "write:*", "reader": "read:other", "prometheus": "metrics"}
    tokens = [{"name": name, "token": f"secret-of-the-{name}", "scopes": [scope]} for name, scope in scopes.items()]
    server = serve(variables={"TAKTLINE_TOKENS": json.dumps(tokens)}, token="secret-of-the-writer")
    server.activate(shop())
    with opened(browser, f"http://{server.addresses['http']}/board") as page:
        for token, words in (("wrong", "not valid"), ("secret-of-the-prometheus", "may not read")):
            sign_in(page, token)
            expect(page.locator("#login")).to_contain_text(words)
        sign_in(page, "secret-of-the-writer")
        expect(page.locator("#who")).to_have_text("writer")
        server.activate(shop("other"))
        expect(page.locator("#plants option")).to_have_text(["other", "shop"])
        page.get_by_role("button", name="Sign out").click()
        expect(page.locator("#figures")).to_be_empty()
        sign_in(page, "secret-of-the-reader")
        expect(page.locator("#who")).to_have_text("reader, read-only")
        expect(page.locator("h1")).to_have_text("other")
        expect(page.locator("#trying")).to_be_hidden()
        server.delete("other")
        expect(page.locator("#board")).to_be_hidden()
        server.activate(shop("other"))
        expect_version(page, 3)


def test_another_site_can_neither_read_nor_post(server, plant):
    server.activate(shop(plant))
    assert server.http(f"board/changes?plant={plant}", Host="elsewhere.example")[0] == 403
    assert server.http(f"board/trial?plant={plant}", "{}", Content_Type="text/plain")[0] == 400
    assert server.http(f"board/trial?plant={plant}", "{}", Sec_Fetch_Site="cross-site")[0] == 403
    assert server.http("board/changes?plant=none")[0] == 404
