import json
import re

import pytest
from grpc import StatusCode

import taktline
from taktline.search.settings import EVERY_METHOD
from taktline.v1 import SolveRequest
from testkit.example_plants import PLANTS
from testkit.papers import MAKESPAN
from testkit.service.server import as_text, command, follow, refusal, violations
from testkit.service.shop import BRIEFLY, down, shop
from testkit.shop_floor import machine_down, minutes, order, problem, product


@pytest.fixture
def run(tmp_path, monkeypatch):
    taktline.warm_up(published=True)
    monkeypatch.chdir(tmp_path)
    return lambda *words: as_text(command(*words))


def rows(text):
    """By their first cell."""
    return {cells[0]: cells[1:] for cells in (re.split(r"\s{2,}", line) for line in text.splitlines())}


def pins(plant_id="works"):
    steps = [{"id": name, "options": [{"machine": name, "unitDuration": minutes(1)}]} for name in ("saw", "drill")]
    return problem([product("pin", *steps)], [order("A", "pin", 48)], objective=MAKESPAN, id=plant_id)


def test_methods_lists_each_with_its_plants(run):
    """And for a problem, what keeps each from it."""
    assert list(rows(run("methods").stdout)) == ["Method", *EVERY_METHOD]
    fits = rows(run("methods", PLANTS / "pans.json").stdout)
    assert (fits["split-round"], fits["milp"]) == (["yes"], ["yes"])
    assert fits["planner"][0].startswith("no: it has routes of several steps")


def test_compare_runs_what_fits_and_says_what_does_not(run):
    """The exact methods' proof serves the others too."""
    done = run("compare", PLANTS / "line-example-fixed.json", "--iterations", 20_000, "--workers", 1)
    table = rows(done.stdout)
    assert table["Method"] == ["Objective", "Bound", "Gap", "Time"]
    assert table["auto"][:3] == table["milp"][:3] == table["cp-sat"][:3] == ["19", "19", "optimal"]
    assert table["line-relax"][1:3] == ["19", f"{1 - 19 / int(table['line-relax'][0]):.2%}"]
    assert "Left out list, list-anneal, list-tabu, list-genetic: it has feeders" in done.stdout


@pytest.mark.parametrize(
    ("method", "words"), [("planner", "routes of several steps"), ("genetic", 'no method "genetic"')]
)
def test_compare_with_nothing_to_run_is_refused(run, method, words):
    """With the code for bad input."""
    done = run("compare", PLANTS / "pans.json", "--method", method)
    assert (done.returncode, words in done.stderr) == (2, True)


def test_solve_writes_the_lot_policy_beside_the_schedule(run, tmp_path):
    """The problem that it writes is the one that the schedule is valid for."""
    taktline.write_json(pins(), "pins.json")
    done = run(
        "solve", "pins.json", "--method", "list", "--search-lots", "-o", "plan.json", "--problem-output", "split.json"
    )
    assert (rows(done.stdout)["Lot policy"], rows(done.stdout)["Lower bound"]) == (
        ["lots of 6"],
        ["3,240 for this lot policy; this is optimal"],
    )
    written = json.loads((tmp_path / "plan.json").read_text())
    assert (written["lotPolicy"], written["bound"]) == ({"lotSize": 6}, {"objective": 3240, "gap": 0, "optimal": True})
    assert run("check", "split.json", "plan.json").returncode == 0
    assert "--problem-output" in run("check", "pins.json", "plan.json").stdout


def test_a_chosen_lot_policy_goes_live_with_its_schedule(server, plant):
    """So the plant can be repaired, and its updates add up."""
    request = SolveRequest(
        problem=pins(plant), time_limit={"seconds": 30}, method="list", search_lots=True, activate=True
    )
    assert server.stub.Solve(request).schedule.lot_policy.lot_size == 6
    assert follow(server.watch(plant), 1)[0].schedule == server.get(plant).schedule
    assert server.get(plant, page_size=1).schedule.bound.optimal
    (stop := machine_down(10, "saw", 20)).id = "stop"
    assert server.send(plant, stop).update.changes.metrics.makespan == 64 * 60


def test_a_lot_policy_beyond_the_services_limits_is_not_tried(serve):
    """Eight lots would make 16 operations."""
    request = SolveRequest(problem=pins(), time_limit={"seconds": 30}, method="list", search_lots=True, activate=True)
    assert serve("--max-operations=12").ready().stub.Solve(request).schedule.lot_policy.lot_count == 6


def test_solve_runs_an_exact_method(server):
    """In a process of its own."""
    line = taktline.read_problem(PLANTS / "line-example-fixed.json")
    assert (
        server.stub.Solve(
            SolveRequest(problem=line, time_limit={"seconds": 10}, method="cp-sat")
        ).schedule.bound.objective
        == 19
    )


@pytest.mark.parametrize("method", ["genetic", "split-round"])
def test_a_method_that_is_unknown_or_does_not_fit_is_a_bad_request(server, plant, method):
    """The violation is the request's field."""
    error = refusal(server.stub.Solve, SolveRequest(problem=shop(plant), time_limit=BRIEFLY, method=method))
    assert (error.code(), set(violations(error))) == (StatusCode.INVALID_ARGUMENT, {"method"})


def test_a_repair_alone_leaves_no_stale_bound(server, plant):
    """The plan's bound is not true of the plant after an event."""
    assert server.activate(shop(plant)).schedule.HasField("bound")
    assert not server.send(plant, down("jam", "08:30", "09:00")).update.changes.HasField("bound")
    assert not server.get(plant).schedule.HasField("bound")
