import threading

import pytest
from numba.core import event

import taktline
from taktline import InputError, Search, UnschedulableError
from taktline.bounds import meets
from taktline.methods import catalogue
from taktline.methods.catalogue import CATALOGUE
from taktline.search.settings import EVERY_METHOD
from taktline.shop.compiler.shop import compile_problem
from testkit.example_plants import plant
from testkit.papers import drawn_line, drawn_pans, mill, pans
from testkit.planning import brief
from testkit.random_plants import draw_problem

OTHERS = [name for name in EVERY_METHOD if name not in taktline.METHODS]
IN_KERNELS = [name for name in OTHERS if CATALOGUE[name].has_own_kernels]
HOMES = {"list": "foaming", "rule": "radiators", "split": "pans-drawn/pans-02", "line": "flow-line"}
HOMES |= {"planner": "weaving", "batch": "weaving", "milp": "pans-drawn/pans-02", "cp": "flow-line"}


def home(method):
    return plant(HOMES[method.replace(":", "-").partition("-")[0]])


def test_the_names_are_those_of_the_catalogue():
    """They are listed apart, so that a setting can be checked without loading the kernels."""
    assert tuple(CATALOGUE) == EVERY_METHOD


@pytest.mark.parametrize("method", IN_KERNELS)
def test_it_plans_its_own_plant_the_same_way_twice(method):
    """With kernels that were loaded before the clock started."""
    taktline.warm_up(published=True)
    with event.install_recorder("numba:compiler_lock") as recorder:
        first, again = (taktline.solve(home(method), brief(20, seed=5, method=method)) for _ in range(2))
    assert first == again
    assert taktline.check(home(method), first).metrics == first.metrics
    assert not recorder.buffer


@pytest.mark.parametrize(
    "method", ["list-anneal", "list-tabu", "list-genetic", "rule-windows", "batch-anneal", "milp", "cp-sat"]
)
def test_it_stops_when_it_is_told_to(method):
    """It doesn't use its hour, and leaves no thread behind."""
    cancel, before = threading.Event(), set(threading.enumerate())
    search = Search(
        time_limit=3600, iterations=2000, workers=2, method=method, cancel=cancel, on_progress=lambda _: cancel.set()
    )
    assert taktline.check(home(method), taktline.solve(home(method), search)).valid
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("method", OTHERS)
def test_with_no_time_it_still_gives_a_schedule(method):
    """Its first."""
    problem = (
        drawn_line(0) if method == "line-relax" else pans(3, 2) if method == "split-round" else mill(("satin", 4, 60))
    )
    if method == "milp":
        problem = pans(3, 2)
    assert taktline.check(problem, taktline.solve(problem, Search(time_limit=0, method=method))).valid


@pytest.mark.parametrize("seed", range(30))
def test_any_plant_is_planned_or_refused_by_name(seed):
    """What a method gives keeps every rule, as `solve` checks, and beats no bound."""
    without = ("", "lines feeders", "lines feeders buffers max_wait")[seed % 3]
    problem, planned = [draw_problem(seed, without), drawn_pans(seed)][seed % 10 == 0], 0
    for method in IN_KERNELS:
        if misfits := CATALOGUE[method].plants.misfits(compile_problem(problem)):
            with pytest.raises(InputError) as caught:
                taktline.solve(problem, brief(30, method=method))
            assert [str(fault) for fault in caught.value.faults] == [
                f"method: {method} does not fit this plant: {m}" for m in misfits
            ]
            continue
        try:
            plan = taktline.solve(problem, brief(30, method=method, seed=seed))
        except UnschedulableError:
            assert seed % 3 < 2, "only a wait or a buffer can leave a list without a way"
            continue
        assert meets(plan.bound.objective, plan.metrics.objective)
        planned += 1
    assert planned >= 11 * (seed % 3 == 2)


@pytest.mark.parametrize(
    ("method", "name", "words"),
    [
        ("list", "line-example", 'lines (machine "m1")'),
        ("rule-windows", "flow-line", 'finite buffers (machine "m3")'),
        ("split-round", "radiators", 'tools (step "10" of order "W1-R12")'),
        ("split-round", "weaving", "an objective other than the makespan (setupTime, processingTime, unitTardiness)"),
        ("line-relax", "pans", "interchangeable parts"),
        ("planner", "pans", "routes of several steps"),
        ("milp", "machine-shop", "shifts or downtimes"),
        ("cp-sat", "foaming", 'carousels (machine "'),
    ],
)
def test_a_refusal_names_what_does_not_fit(method, name, words):
    """With an example from the plant."""
    with pytest.raises(InputError) as caught:
        taktline.solve(plant(name), Search(method=method))
    assert words in str(caught.value)


@pytest.mark.parametrize(("method", "package"), [("milp", "highspy"), ("line-relax", "highspy"), ("cp-sat", "ortools")])
def test_without_the_extra_it_says_what_to_install(method, package, monkeypatch):
    """The package, and the command."""
    monkeypatch.setattr(catalogue, "find_spec", lambda _: None)
    with pytest.raises(InputError, match=rf'{method} needs the package {package}.*pip install "taktline\[exact\]"'):
        taktline.solve(drawn_line(0), Search(method=method))


@pytest.mark.parametrize(("settings", "place"), [({"method": "list"}, "method"), ({"search_lots": True}, "searchLots")])
def test_they_do_not_reschedule(settings, place):
    """That is said, and not ignored."""
    plan = taktline.solve(pans(1, 1), brief())
    with pytest.raises(InputError) as caught:
        taktline.reoptimise(pans(1, 1), plan, brief(**settings))
    assert [fault.place for fault in caught.value.faults] == [place]
