from pathlib import Path

import pytest
from numba.core import event

import taktline

ROOT = Path(__file__).parents[3]
EXAMPLES = sorted((ROOT / "examples").glob("*.json"))


def test_the_radiators_come_close_to_their_bound():
    """A short search of the published week ends within 3% of 598,110 s, which no schedule can beat."""
    problem = taktline.read_problem(ROOT / "tests/cases/radiators.json")

    schedule = taktline.solve(problem, taktline.Search(time_limit=None, iterations=1000, workers=1))

    assert 598_110 <= schedule.metrics.makespan <= 1.03 * 598_110


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
@pytest.mark.parametrize("method", taktline.METHODS)
def test_nothing_is_compiled_after_the_warm_up(path, method):
    """Each example is planned and reoptimised with the kernels that were loaded before the clock started."""
    problem, search = taktline.read_problem(path), taktline.Search(iterations=3000, workers=2, method=method)
    taktline.warm_up()

    with event.install_recorder("numba:compiler_lock") as recorder:
        replan = taktline.reoptimise(problem, taktline.solve(problem, search), search)

    assert taktline.check(problem, replan.schedule).valid
    assert not recorder.buffer
