"""The pages on modelling, events and rescheduling: their examples run, and print what the pages say."""

import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

import taktline
from taktline.formats import parse_json
from taktline.replan.repair.incumbent import Incumbent
from taktline.v1 import Operation, Problem, Shortage
from taktline_service.cli.main import taktline as command

ROOT = Path(__file__).parents[3]
GEARS = ROOT / "examples" / "gears"


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text("utf-8")


def blocks(name, language):
    """Each with the output that follows it."""
    return re.findall(rf"^```{language}\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", page(name), re.DOTALL | re.MULTILINE)


@pytest.fixture
def brackets(tmp_path, monkeypatch):
    """The reader's folder has the examples, and the problems that the pages say to save."""
    monkeypatch.chdir(tmp_path)
    Path("examples").symlink_to(ROOT / "examples")
    Path("brackets.json").write_text(blocks("modelling", "json Problem")[0][0], "utf-8")
    Path("frames.json").write_text(blocks("people-and-material", "json Problem")[0][0], "utf-8")
    return Path("brackets.json")


def test_the_manuals_example_runs(monkeypatch, capsys):
    """The breakdown changes some operations, and the search loses nothing."""
    ((code, printed),) = blocks("rescheduling", "python")
    monkeypatch.chdir(ROOT)
    exec(code, {})
    output = capsys.readouterr().out
    changed, won = (float(line.split()[0]) for line in output.splitlines())
    assert changed > 0 and won >= 0
    assert output == printed


@pytest.mark.usefixtures("brackets")
@pytest.mark.parametrize("name", ["modelling", "people-and-material", "events", "rescheduling"])
def test_the_commands_print_what_the_page_says(name):
    examples = blocks(name, "sh")
    assert examples
    for code, printed in examples:
        results = [CliRunner().invoke(command, shlex.split(line)[1:]) for line in code.splitlines()]
        output = "".join(result.output for result in results)
        assert not any(result.exit_code for result in results), code + output
        assert re.fullmatch(".*".join(map(re.escape, printed.split("..."))), output, re.DOTALL), code + output


def test_a_misspelt_product_is_refused_as_shown(brackets):
    brackets.write_text(brackets.read_text("utf-8").replace('"product": "bracket"', '"product": "braket"'), "utf-8")
    result = CliRunner().invoke(command, ["solve", str(brackets), "-o", "plan.json"])
    assert f"```text\n{result.output}```" in page("modelling")


@pytest.mark.parametrize(("name", "file"), [("events", "orders.jsonl"), ("rescheduling", "breakdown.jsonl")])
def test_the_events_shown_are_those_of_the_file(name, file):
    assert blocks(name, f"json examples/gears/{file}")[0][0] == (GEARS / file).read_text("utf-8")


def test_the_worked_example_has_the_totals_that_the_repair_compares(monkeypatch):
    """The right shift is the first to beat, and moving C is the cheapest that is tried."""
    problem = taktline.read_problem(GEARS / "problem.json")
    plan = taktline.solve(problem, taktline.Search(iterations=100, workers=1))
    totals, consider = [], Incumbent.consider

    def recording(incumbent, candidate, cost):
        totals.extend([incumbent.cost, cost])
        return consider(incumbent, candidate, cost)

    monkeypatch.setattr(Incumbent, "consider", recording)
    taktline.reschedule(problem, plan, taktline.read_events(GEARS / "breakdown.jsonl"))

    assert f"| Total | **{totals[0]:,.0f}** | **{min(totals):,.0f}** |" in page("rescheduling")


def test_the_frames_have_the_stints_and_the_shortage_that_the_page_shows():
    def shown(message):
        return parse_json(blocks("people-and-material", f"json {message.__name__}")[0][0], message)

    frames, search = shown(Problem), taktline.Search(iterations=100, workers=1)
    assert taktline.solve(frames, search).operations[0].crew == shown(Operation).crew
    del frames.plant.materials[0].receipts[:]
    assert taktline.solve(frames, search).shortages == [shown(Shortage)]
