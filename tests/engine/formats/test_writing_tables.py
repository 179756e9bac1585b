import csv
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest

import taktline
from tests.service.support.shop import at, shop
from tests.support.cases import RULES
from tests.support.planning import brief
from tests.support.random_plants import draw_problem

ROOT = Path(__file__).parents[3]
PLANTS = [*sorted(RULES.glob("*.json")), *sorted((ROOT / "examples").glob("*.json"))]
NAMES = [
    "</script><b>x",
    "=1+1",
    "007",
    "+49",
    "-1",
    "@home",
    "'quoted",
    '"a"',
    " a b ",
    "a,b;c",
    "two\nlines",
    "1e5",
    "_x0041_",
    "#N/A",
    "-",
    "Säge 锯",
    "Sa\u0308ge",
    "no\xa0break",
    "Total",
]
FORMS = ["plant.xlsx", "plant/"]


def again(problem, target):
    taktline.write_problem(problem, target)
    return taktline.read_problem(target)


def pruned(problem):
    for owner, name in (
        (problem, "objective"),
        (problem, "policy"),
        *((p, "lot_policy") for p in problem.plant.products),
    ):
        if not getattr(owner, name).ByteSize():
            owner.ClearField(name)
    return problem


@pytest.mark.parametrize("form", FORMS)
def test_problems_come_back_equal(tmp_path, form):
    for number, problem in enumerate([*map(taktline.read_problem, PLANTS), *map(draw_problem, range(40))]):
        assert again(problem, f"{tmp_path}/{number}{form}") == pruned(problem)


def named_oddly():
    problem = shop()
    del problem.orders[:]
    for name in NAMES:
        problem.orders.add(id=name, product="pan", quantity=1, due_time=at("10:00"))
    return problem


@pytest.mark.parametrize("form", FORMS)
def test_any_id_comes_back_as_it_was(tmp_path, form):
    problem = named_oddly()
    for name in NAMES:
        problem.plant.tools.add(id=name)
    for name in ("days", "DAYS"):
        problem.plant.calendars.add(id=name).shifts.add(days=["mon"], start="06:00", end="14:00")
    problem.plant.products[0].steps[1].id = "Press"
    problem.plant.products[0].steps[0].family, problem.plant.machines[0].initial_family = "red", "Red"
    problem.plant.products[0].steps[0].tools.extend(NAMES)
    assert again(problem, f"{tmp_path}/{form}") == problem


def test_users_text_stays_text_in_every_file(tmp_path):
    problem = named_oddly()
    schedule = taktline.solve(problem, brief(10))
    for name in ("plan.csv", "plan.xlsx", "plan.svg"):
        taktline.write_schedule(problem, schedule, tmp_path / name)
    for form in FORMS:
        taktline.write_problem(problem, f"{tmp_path}/{form}")
    for name in ("plan.xlsx", "plant.xlsx"):
        cells = [cell for sheet in openpyxl.load_workbook(tmp_path / name) for row in sheet for cell in row]
        assert {"</script><b>x", "=1+1", "007"} <= {cell.value for cell in cells if cell.data_type == "s"}
        assert not [cell for cell in cells if cell.data_type == "f"]
    for name in ("plan.csv", "plant/orders.csv"):
        with (tmp_path / name).open(encoding="utf-8-sig", newline="") as file:
            cells = {cell for row in csv.reader(file) for cell in row}
        assert {"</script><b>x", "'=1+1"} <= cells
        assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]
    chart = ElementTree.parse(tmp_path / "plan.svg").getroot()
    assert "</script><b>x" in "".join(chart.itertext()) and chart.find(".//{*}b") is None
