from pathlib import Path

import pytest
from numba.core import event

import taktline
from testkit.shop_floor import minutes, order, problem, product, step

ROOT = Path(__file__).parents[3]
EXAMPLES = sorted((ROOT / "examples").glob("*.json"))


def test_the_radiators_come_close_to_their_bound():
    """A short search of the published week ends within 3% of 598,110 s, which no schedule can beat."""
    plant = taktline.read_problem(ROOT / "testkit/plants/radiators.json")

    schedule = taktline.solve(plant, taktline.Search(time_limit=None, iterations=1000, workers=1))

    assert 598_110 <= schedule.metrics.makespan <= 1.03 * 598_110


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
@pytest.mark.parametrize("method", taktline.METHODS)
def test_nothing_is_compiled_after_the_warm_up(path, method):
    """Each example is planned and reoptimised with the kernels that were loaded before the clock started."""
    plant, search = taktline.read_problem(path), taktline.Search(iterations=3000, workers=2, method=method)
    taktline.warm_up()

    with event.install_recorder("numba:compiler_lock") as recorder:
        replan = taktline.reoptimise(plant, taktline.solve(plant, search), search)

    assert taktline.check(plant, replan.schedule).valid
    assert not recorder.buffer


def test_a_feeder_at_the_end_of_a_long_route_finds_its_place():
    """Twelve steps with three work centres each don't hide the place for the thirteenth's feeder."""
    steps = [step(f"s{i}", "a-1 b-1 c-1", 1) for i in range(12)] + [step("last", "a-1 b-1", 1, feeder="reel")]
    plant = problem([product("board", *steps)], [order("A", "board")], feeders=[{"id": "reel", "count": 1}])
    assert taktline.solve(plant, taktline.Search(iterations=0)).metrics.makespan == 13 * 60


def test_shifts_are_followed_as_far_as_the_work_needs():
    """At an hour a week, 200 hours end 199 weeks and an hour on; a wait of 156 weeks adds as many."""
    mondays = {"id": "mondays", "shifts": [{"days": ["mon"], "start": "06:00", "end": "07:00"}]}
    week = 7 * 24 * 60
    steps = step("fill", "cask", 0), step("bottle", "line", 200 * 60, minWait=minutes(156 * week))
    plant = problem(
        [product("malt", *steps)], [order("A", "malt")], machines={"line": {"calendar": "mondays"}}, calendars=[mondays]
    )
    assert taktline.solve(plant, taktline.Search(iterations=0)).metrics.makespan == (355 * week + 60) * 60
