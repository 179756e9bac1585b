import gc
import math
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import taktline
from taktline import METHODS, InputError, Search
from testkit.example_plants import plant
from testkit.job_shops import random_shop
from testkit.planning import brief

PLANT = taktline.read_problem(Path(__file__).parents[3] / "examples" / "radiators.json")


@pytest.mark.parametrize("method", METHODS)
def test_a_seed_gives_the_same_schedule(method):
    """With one worker and an iteration limit, a planner can repeat a run."""
    first, again = (taktline.solve(PLANT, brief(300, seed=7, method=method)) for _ in range(2))
    assert first == again


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["radiators-due", "weaving", "job shop"])
def test_a_search_leaves_no_tables_for_the_collector(name, method):
    """A service makes too few objects to set the collector off, so its memory would grow with every search."""
    problem = random_shop(0, jobs=15, steps=15, machines=15) if name == "job shop" else plant(name)
    taktline.warm_up()
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        taktline.reoptimise(problem, taktline.solve(problem, brief(50, method=method)), brief(50, method=method))
        gc.collect()
        left = {type(own).__name__ for own in gc.garbage if type(own).__module__.startswith("taktline")}
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
    assert left == set()


def test_a_search_cancelled_beforehand_gives_its_first_plan():
    """It doesn't use its hour."""
    cancel = threading.Event()
    cancel.set()
    assert taktline.solve(PLANT, Search(time_limit=3600, cancel=cancel)) == taktline.solve(PLANT, brief(0))


def test_a_search_can_be_cancelled_from_its_progress_report():
    """Both workers stop, and the schedule is the best that was reported."""
    cancel, reports = threading.Event(), []

    def watch(progress):
        reports.append((threading.current_thread(), progress))
        if progress.iterations:
            cancel.set()

    plan = taktline.solve(PLANT, Search(time_limit=3600, workers=2, cancel=cancel, on_progress=watch))
    assert {thread for thread, _ in reports} == {threading.current_thread()}
    assert plan.metrics.objective == pytest.approx(reports[-1][1].objective)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("taktline-search")]


def test_progress_runs_to_the_limit():
    """The objective only falls, and the last report has all the iterations."""
    reports = []
    taktline.solve(PLANT, brief(2000, method="anneal", on_progress=reports.append))
    objectives = [report.objective for report in reports]
    assert objectives == sorted(objectives, reverse=True)
    assert (reports[-1].fraction, reports[-1].iterations) == (1, 2000)


@pytest.mark.parametrize(
    ("settings", "place"),
    [
        ({"time_limit": -1}, "timeLimit"),
        ({"time_limit": math.nan}, "timeLimit"),
        ({"time_limit": math.inf}, "timeLimit"),
        ({"time_limit": None}, "timeLimit"),
        ({"iterations": -1}, "iterations"),
        ({"workers": 0}, "workers"),
        ({"workers": 100_000}, "workers"),
        ({"method": "genetic"}, "method"),
    ],
)
def test_bad_settings_are_refused_by_name(settings, place):
    """No search starts that could never end or never begin."""
    with pytest.raises(InputError) as caught:
        Search(**settings)
    assert [fault.place for fault in caught.value.faults] == [place]


def test_importing_the_library_loads_nothing_else():
    """A command that only prints its help doesn't wait for the kernels."""
    code = (
        "import sys, taktline; print([m for m in sys.modules if m.startswith(('taktline.', 'numpy', 'google.proto'))])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"
