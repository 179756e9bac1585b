import json
import os
import pty
import signal
import subprocess
import sys

import pytest
from google.protobuf.json_format import MessageToJson

import taktline
from testkit.service.server import PATIENCE, TAKTLINE, as_text, command, environment, fresh_command
from testkit.service.shop import RADIATORS, down, placed, shop, span

QUICKLY = ("--iterations", "1000", "--workers", "1")


@pytest.fixture
def run(tmp_path, monkeypatch, kernels):
    """Runs a command in a folder that holds shop.json and its plan.json."""
    monkeypatch.chdir(tmp_path)
    taktline.write_json(shop(), "shop.json")
    taktline.write_json(
        taktline.solve(shop(), taktline.Search(time_limit=None, iterations=1000, workers=1)), "plan.json"
    )

    def run(*arguments, fresh=False, **variables):
        start = fresh_command if fresh else command
        done = as_text(start(*arguments, **variables))
        assert "Traceback" not in done.stderr
        return done

    return run


def write_events(path, *events):
    path.write_text("".join(MessageToJson(event, indent=None) + "\n" for event in events))
    return path.name


def imported(done):
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_solve_writes_a_schedule_that_check_accepts(run):
    """The summary gives the makespan, and the checker agrees."""
    solved = run("solve", "shop.json", "--time-limit", "0.1", "--seed", "3", "--method", "anneal", "-o", "new.json")
    checked = run("check", "shop.json", "new.json", fresh=True)
    assert (solved.returncode, checked.returncode) == (0, 0)
    assert "10,800 s (3 h)" in solved.stdout
    assert "10,800 s (3 h)" in checked.stdout


def test_schedule_on_standard_output_is_pure_json(run, tmp_path):
    """With `-o -` the summary moves to standard error, also for a job shop in text."""
    (tmp_path / "two.txt").write_text("2 2\n0 3 1 2\n1 4 0 1\n")
    done = run("solve", "two.txt", *QUICKLY, "-o", "-")
    assert json.loads(done.stdout)["metrics"]["makespan"] == 6
    assert "Makespan" in done.stderr


@pytest.mark.quick
def test_reschedule_goes_on_from_its_own_output(run, tmp_path):
    """The problem and schedule that one call writes are what the next reads, and each step passes the check."""
    first = write_events(tmp_path / "1.jsonl", down("jam", "08:30", "09:00"), placed("c", "08:30", "C"))
    second = write_events(tmp_path / "2.jsonl", down("again", "09:45", "10:00"))
    done = run("reschedule", "shop.json", "plan.json", first, "-o", "s1.json", "--problem-output", "p1.json")
    assert "4 of 4 operations" in done.stdout
    assert run("reschedule", "p1.json", "s1.json", second, "--time-limit", "0.1", "-o", "s2.json").returncode == 0
    assert span(taktline.read_schedule("s2.json"), "B") == ("09:30", "11:45")
    assert run("check", "p1.json", "s2.json", "--before", "s1.json", "--events", second).returncode == 0


def test_check_exits_with_1_for_a_broken_rule(run):
    """The fault is listed."""
    schedule = taktline.read_schedule("plan.json")
    schedule.operations[0].machine = "oven"
    taktline.write_json(schedule, "wrong.json")
    done = run("check", "shop.json", "wrong.json")
    assert (done.returncode, done.stdout.startswith("Not valid"), "oven" in done.stdout) == (1, True, True)


def test_check_does_not_judge_several_batches(run, tmp_path):
    """It says why, rather than call a right schedule wrong."""
    events = write_events(tmp_path / "e.jsonl", down("one", "08:10", "08:20"), down("two", "08:30", "08:50"))
    assert run("reschedule", "shop.json", "plan.json", events, "-o", "new.json").returncode == 0
    done = run("check", "shop.json", "new.json", "--before", "plan.json", "--events", events)
    assert (done.returncode, "2 batches" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve missing.json -o out.json", "missing.json: can't be read"),
        ("solve plan.json -o out.json", "operations"),
        ("solve shop.json --time-limit 3600 -o missing/out.json", "missing/out.json: can't be written"),
        ("solve shop.json --time-limit 3600 -o .", "it is a folder"),
        ("solve shop.json -o ./shop.json", "needs that file"),
        ("solve shop.json --method guess -o out.json", "anneal"),
        ("solve shop.json --time-limit nan -o out.json", "not a number"),
        ("reschedule shop.json plan.json lathe.jsonl -o out.json", "events[0].machineDown.machine"),
        ("reschedule shop.json plan.json lathe.jsonl -o out.json --problem-output out.json", "needs that file"),
        ("check shop.json plan.json --before plan.json", "go together"),
        ("serve --port 0 --http-port 0 --store missing/taktline.db", "there is no folder"),
        ("serve --kafka nowhere", "HOST:PORT"),
    ],
)
def test_bad_input_exits_with_2_and_says_why(run, tmp_path, line, words):
    """Nothing is searched or written first."""
    write_events(tmp_path / "lathe.jsonl", down("jam", "08:30", "09:00", machine="lathe"))
    done = run(*line.split())
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr
    assert not (tmp_path / "out.json").exists()


def test_ids_are_shown_as_they_are(run):
    """Markup and emoji codes in an id are not acted on, and an escape is spelled out."""
    problem = shop()
    problem.orders[0].id, problem.orders[0].quantity = "[/b]:fire:\x1b[2J", 5
    taktline.write_json(problem, "odd.json")
    assert "[/b]:fire:\\x1b[2J" in run("solve", "odd.json", *QUICKLY, "-o", "out.json").stdout


def test_commands_load_only_what_they_use(run):
    """Help needs no numerical library, and solving no part of the service."""
    helped = imported(run("--help", fresh=True, PYTHONPROFILEIMPORTTIME="1"))
    solved = imported(run("solve", "shop.json", *QUICKLY, "-o", "out.json", fresh=True, PYTHONPROFILEIMPORTTIME="1"))
    assert helped & {"click", "numpy", "google.protobuf", "rich", "grpc"} == {"click"}
    assert solved & {"numba", "grpc", "sqlalchemy", "aiokafka", "aiohttp"} == {"numba"}


def test_help_names_every_method(run):
    """The help spells the methods out so as not to load the engine, and must keep up with it."""
    text = run("solve", "--help").stdout
    assert [method for method in taktline.METHODS if method not in text] == []


def test_first_run_says_that_it_compiles(run, tmp_path):
    """With an empty cache the wait is explained, and Ctrl-C ends it."""
    words = [*TAKTLINE, "solve", "shop.json", "-o", "out.json"]
    env = environment(TAKTLINE_CACHE_DIR=str(tmp_path))
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True, env=env) as process:
        said = process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert (said.startswith("Compiling"), process.wait(PATIENCE)) == (True, -signal.SIGINT)


def test_ctrl_c_writes_the_best_so_far(run):
    """On a terminal the bar shows the objective, and an hour's search ends early with a valid schedule."""
    terminal, its_end = pty.openpty()
    words = [*TAKTLINE, "solve", str(RADIATORS), "--time-limit", "3600", "--workers", "1", "-o", "out.json"]
    process = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=its_end, env=environment(TERM="xterm"))
    os.close(its_end)
    try:
        shown = b""
        while b"objective" not in shown:
            shown += os.read(terminal, 4096)
        process.send_signal(signal.SIGINT)
        while b"Interrupted" not in shown:
            shown += os.read(terminal, 4096)
        assert process.wait(PATIENCE) == 0
    finally:
        process.kill()
        os.close(terminal)
    assert taktline.check(taktline.read_problem(RADIATORS), taktline.read_schedule("out.json")).valid


def test_engine_can_be_imported_without_grpc():
    """Its messages include the service's, but not the stub."""
    code = "import sys, taktline.v1; sys.exit('grpc' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_demo_tells_its_story(run):
    """It plans, repairs twice, and finds that the updates add up to the live schedule."""
    done = run("demo", "--time-limit", "0.5")
    assert (done.returncode, done.stdout.count("repaired and published")) == (0, 2), done.stderr
    assert "add up to exactly what GetSchedule returns" in done.stdout
    assert done.stdout.count("before the mishap") == done.stdout.count("Disturbed") >= 2


def test_demo_through_kafka_leaves_no_topics(run, broker, kafka):
    """Its events go through the broker, on topics that it deletes again."""
    done = run("demo", "--time-limit", "0.5", "--kafka", broker.address)
    assert (done.returncode, f"went through Kafka at {broker.address}" in done.stdout) == (0, True), done.stderr
    assert [name for name in kafka.admin(lambda admin: admin.list_topics()) if "demo" in name] == []


@pytest.mark.thorough
def test_simulate_compares_the_policies_for_each_horizon(run, tmp_path):
    """With a count of iterations it gives the same table again."""
    options = ("--weeks=0.4", "--seeds=2", "--frozen-hours=0", "--frozen-hours=8", "--iterations=20", "--workers=1")
    done = run("simulate", "shop.json", *options, "-o", "plot.svg")
    again = run("simulate", "shop.json", *options, "-o", "plot.svg", fresh=True)
    assert (done.returncode, done.stdout) == (0, again.stdout)
    for row in (
        "Waiting it out",
        "Repair alone, 0 h frozen",
        "Repair and reoptimisation, 8 h frozen",
        "Solving afresh",
    ):
        assert row in done.stdout and row in (tmp_path / "plot.svg").read_text()
    assert run("simulate", "shop.json", "-o", "plot.txt").returncode == 2


def test_simulate_has_a_row_and_a_point_for_each_calm(run, tmp_path):
    options = ("--seeds=1", "--calm=4", "--calm=0.5", "--search-after-reports", "--iterations=20", "--workers=1")
    done = run("simulate", "shop.json", *options, "-o", "plot.svg")
    assert done.returncode == 0 and "disturbed" in done.stdout
    rows = [line.split("  ")[0] for line in done.stdout.splitlines() if "calm" in line]
    assert rows == [
        f"{policy}, 2 h frozen, calm {calm}"
        for policy in ("Repair alone", "Repair and reoptimisation")
        for calm in (0.5, 4)
    ]
    assert "Tardiness against disturbed work" in (tmp_path / "plot.svg").read_text()
    for bad in ("-1", "nan", "much"):
        refused = run("simulate", "shop.json", f"--calm={bad}")
        assert refused.returncode == 2 and "--calm" in refused.stderr
