import csv
from xml.etree import ElementTree

import openpyxl

import taktline
from testkit.shop_floor import at, downtime, operation, order, problem, product, schedule, step


def write(path):
    """A is paused after a run on another saw, and its next step has no place."""
    route = [step("cut", "saw-1 saw-2", 60), step("bake", "oven", 60)]
    own = order("A", "special", 100, steps=route, dueTime=at(30), labels={"customer": "=Acme"})
    plant = problem([product("special")], [own], machines={"saw-1": {}, "saw-2": {}, "oven": {}})
    run = {"machine": "saw-1", "channel": 1, "goodQuantity": 20} | downtime(-30, 10)
    progress = {"paused": True, "goodQuantity": 20}
    plan = schedule(operation("A", "cut", "saw-2", 20, 60, quantity=100, progress=progress, earlierRuns=[run]), now=10)
    plan.unplanned.add(order="A", lot=1, step="bake", quantity=100, reason="no shift is long enough")
    taktline.write_schedule(plant, plan, path)
    return path


def test_a_table_shows_runs_pauses_unplanned_work_and_labels(tmp_path):
    with write(tmp_path / "plan.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    headings = ("Work", "Machine", "Start", "Step", "Quantity", "State", "Good", "Reason")
    assert [tuple(row[heading] for heading in headings) for row in rows] == [
        ("earlier run", "saw-1", "2027-01-04 05:30:00", "cut", "", "", "20", ""),
        ("operation", "saw-2", "2027-01-04 06:20:00", "cut", "100", "paused", "20", ""),
        ("unplanned", "", "", "bake", "100", "", "", "no shift is long enough"),
    ]
    assert {(row["Due"], row["Label: customer"]) for row in rows} == {("2027-01-04 06:30:00", "'=Acme")}


def test_an_order_with_unplanned_work_has_no_delivery_time(tmp_path):
    headings, cells = openpyxl.load_workbook(write(tmp_path / "plan.xlsx"))["Deliveries"]
    row = {heading.value: cell for heading, cell in zip(headings, cells, strict=True)}
    assert [row[name].value for name in ("End", "Hours late", "State")] == [None, None, "unplanned"]
    assert (row["Label: customer"].value, row["Label: customer"].data_type) == ("=Acme", "s")


def test_a_chart_shows_them_too(tmp_path):
    texts = list(ElementTree.parse(write(tmp_path / "plan.svg")).getroot().itertext())
    assert "A (customer: =Acme), lot 1, cut, paused: Mon 2027-01-04 06:20 to Mon 2027-01-04 07:00" in texts
    assert "A (customer: =Acme), lot 1, cut, earlier run of 20: Mon 2027-01-04 05:30 to Mon 2027-01-04 06:10" in texts
    assert "Unplanned: A, lot 1, bake: no shift is long enough" in texts
