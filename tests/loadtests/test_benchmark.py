"""The benchmark is fair to CP-SAT, checks what it reports, and runs as one command."""

import math
import subprocess
import sys
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

import taktline
from loadtests import tables
from loadtests.solver.command import checked, problems_in
from loadtests.solver.comparison import report
from loadtests.solver.comparison.__main__ import main
from loadtests.solver.comparison.cp_sat.solving import solve
from loadtests.solver.comparison.runs import Run
from taktline.v1 import Objective
from testkit import large_plants
from testkit.example_plants import PLANTS, plant
from testkit.job_shops import packed_shop, random_shop, with_ovens, with_workers
from testkit.planning import brief
from testkit.redrawn_plants import redrawn

ROOT = Path(__file__).parents[2]


def by_cp_sat(problem, limit=60):
    return checked(problem, solve(problem, [limit], 8, 1)[limit], "CP-SAT")


def fewer_orders(name, count, quantity=None):
    problem = taktline.read_problem(PLANTS / f"{name}.json")
    del problem.orders[count:]
    for order in problem.orders:
        order.quantity = quantity or order.quantity
    return problem


def test_the_job_shop_model_reaches_a_known_optimum():
    assert by_cp_sat(packed_shop(1, jobs=5, machines=4, steps=5, makespan=100)) == 100 * 60


def test_both_solvers_agree_on_a_small_flexible_shop(tmp_path):
    problem = taktline.read_problem(large_plants.job_shop(tmp_path, 5, 4, options=2))
    assert by_cp_sat(problem) == taktline.solve(problem, brief(20_000)).metrics.objective


def test_both_solvers_agree_on_a_small_shop_with_workers():
    problem = with_workers(random_shop(1, ["options"], jobs=4, steps=3), workers=3)
    assert by_cp_sat(problem) == taktline.solve(problem, brief(20_000)).metrics.objective


def test_both_solvers_agree_on_a_small_shop_with_ovens():
    problem = with_ovens(random_shop(1, ["changeovers", "releases"], jobs=5, steps=2, machines=2), ovens=1)
    problem.objective.CopyFrom(Objective(flow_time=1))
    assert by_cp_sat(problem) == taktline.solve(problem, brief(20_000)).metrics.objective


@pytest.mark.parametrize(("name", "orders", "quantity"), [("pans", 2, 3), ("radiators", 2, 8), ("weaving", 2, None)])
def test_a_plants_model_loses_nothing_on_a_few_orders(name, orders, quantity):
    problem = fewer_orders(name, orders, quantity)
    assert by_cp_sat(problem) <= taktline.solve(problem, brief(20_000)).metrics.objective


def test_a_rule_that_no_model_has_is_named_before_any_run(tmp_path):
    result = CliRunner().invoke(main, [str(PLANTS / "pans.json"), str(PLANTS / "foaming.json"), "-o", str(tmp_path)])
    assert "foaming.json: no CP-SAT model here has carousels" in result.output
    assert (result.exit_code, list(tmp_path.iterdir())) == (1, [])


def test_an_invalid_schedule_gets_no_figure():
    problem = packed_shop(1, jobs=3, machines=2, steps=3, makespan=30)
    schedule = taktline.solve(problem, brief(10))
    del schedule.operations[0]
    with pytest.raises(click.ClickException, match="lots"):
        checked(problem, schedule, "plan")


def test_cp_sat_gets_the_better_of_its_runs_at_each_limit():
    objectives = {
        Run("a", solver, limit, 1): objective
        for solver, column in {"taktline": (102, 104), "cp-sat-2": (None, 110), "cp-sat-8": (None, 103)}.items()
        for limit, objective in zip((1, 60), column, strict=True)
    }
    row = report.row_of("a", report.Reference("shops", 100), objectives, [1, 60], [1])
    assert row.objectives["CP-SAT", 1] == math.inf
    summary = "| shops | 2.00% | 4.00% | none | 3.00% | 1 of 1 | 0 of 1 | 1 of 1 |"
    assert summary in report.tables([row], [1, 60]).splitlines()


def test_a_name_stays_text_in_a_table():
    assert tables.row("a|b\n<i>") == r"| a\|b \<i> |"


def test_two_problems_of_one_name_are_refused(tmp_path):
    for name in ("a.jss", "a.fjs"):
        (tmp_path / name).touch()
    with pytest.raises(click.UsageError, match="same name"):
        problems_in([tmp_path])


@pytest.mark.thorough
def test_the_command_writes_a_table_and_a_plot_and_resumes(tmp_path):
    """Two jobs cross two machines, and the busier has 7 s of work. A spreadsheet saved the reference."""
    (shops := tmp_path / "shops").mkdir()
    (shops / "tiny.jss").write_text("2 2\n0 3 1 2\n1 2 0 4\n")
    (shops / "reference.csv").write_text("\ufefffile,suite,best-known\r\ntiny.jss,mine,5\r\n", newline="")
    command = [
        sys.executable,
        "-m",
        "loadtests.solver.comparison",
        shops,
        "-o",
        tmp_path,
        "--suite=mine",
        "--time-limit=30",
    ]
    first = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    (runs := tmp_path / "runs.jsonl").write_text(runs.read_text()[:-9])  # as a full disk leaves it
    again = subprocess.run([*command, "--resume"], cwd=ROOT, capture_output=True, text=True, check=True)
    assert "| mine | 40.00% | 40.00% | 1 of 1 |" in (tmp_path / "table.md").read_text()
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert (first.stderr.count("tiny, "), again.stderr.count("tiny, ")) == (3, 1)
    assert again.stdout == first.stdout


def test_repeated_orders_come_so_many_days_apart(tmp_path):
    orders = taktline.read_problem(large_plants.repeated(tmp_path, "radiators-due", 3, 7)).orders
    assert [order.due_time.seconds - orders[0].due_time.seconds for order in orders[::54]] == [0, 604_800, 1_209_600]


def test_a_redrawn_plant_is_valid_and_has_the_same_orders_dealt_anew():
    old, new = plant("machine-shop"), redrawn("machine-shop", seed=1)
    assert not taktline.validate(new)
    assert new == redrawn("machine-shop", seed=1)
    assert new.plant.machines == old.plant.machines
    assert new.plant.products != old.plant.products
    quantities, new_quantities = ([order.quantity for order in each.orders] for each in (old, new))
    assert new_quantities != quantities
    assert sorted(new_quantities) == sorted(quantities)
