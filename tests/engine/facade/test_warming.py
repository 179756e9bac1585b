from pathlib import Path

import pytest
from numba.core import event

import taktline

EXAMPLES = sorted((Path(__file__).parents[3] / "examples").glob("*.json"))


@pytest.mark.slow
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
