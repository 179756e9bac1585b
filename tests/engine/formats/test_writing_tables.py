import csv
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest

import taktline
from testkit.cases import RULES
from testkit.planning import brief
from testkit.random_plants import draw_problem
from testkit.service.shop import at, shop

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


@pytest.mark.slow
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


def handed_back():
    """With every field of a live plant's state."""
    problem = shop()
    problem.policy.remake_scrap = False
    problem.policy.calm = 0
    problem.plant.machines.add(id="old press", removed=True)
    problem.plant.tools.add(id="old die", removed=True)
    problem.plant.products.add(id="special", removed=True)
    first, second = problem.orders
    first.labels.update({name: name for name in [*NAMES, "", "Note"]})
    second.labels["007"] = "Acme"
    second.cancelled = True
    second.steps.extend(problem.plant.products[0].steps)
    second.steps[1].options.add(machine="press", fixed_duration={"seconds": 60})
    second.former_steps.add(id="polish", tools=["old die"]).options.add(machine="old press")
    run = {"machine": "old press", "channel": 1, "start_time": at("05:00"), "end_time": at("06:00"), "good_quantity": 1}
    problem.progress.add(order="A", lot=1, step="press", quantity=3, finished=True, assumed=True, end_time=at("07:00"))
    problem.progress.add(order="A", lot=2, step="press", paused=True, good_quantity=0, earlier_runs=[run, run])
    problem.progress.add(order="B", step="press", machine="press", channel=1, scrap_quantity=1, correction=True)
    problem.progress.add(order="B", step="oven", start_time=at("07:00"), remaining_duration={"seconds": 0})
    problem.lots.add(order="A", lot=1, quantity=3)
    problem.pins.add(order="A", lot=1, step="oven", machine="oven", start_time=at("12:00"))
    return problem


@pytest.mark.parametrize("form", [*FORMS, "plant.json"])
def test_a_live_plants_problem_comes_back_equal(tmp_path, form):
    assert again(handed_back(), f"{tmp_path}/{form}") == handed_back()


def test_a_live_plants_state_has_no_tables_or_columns_until_it_is_used(tmp_path):
    taktline.write_problem(shop(), tmp_path)
    assert (tmp_path / "progress.csv").read_text("utf-8-sig").strip().endswith("Finished,Paused,Remaining,Correction")
    assert "Removed" not in (tmp_path / "machines.csv").read_text("utf-8-sig")
    assert not (tmp_path / "pins.csv").exists()
