import pytest

import taktline
from testkit.cases import EVERYDAY, EVERYDAY_OPTIMA
from testkit.planning import brief
from testkit.shop_floor import at, order, problem, product, step


@pytest.mark.parametrize("method", taktline.METHODS)
@pytest.mark.parametrize("case", EVERYDAY_OPTIMA)
def test_a_short_search_finds_the_optimum(case, method):
    plant = taktline.read_problem(EVERYDAY / f"{case}.json")
    assert taktline.solve(plant, brief(2000, method=method)).metrics.objective == EVERYDAY_OPTIMA[case]


def test_the_search_leaves_a_worker_free_for_the_job_that_only_they_can_do():
    """The long cut has to start first, and would take W1, whose other skill is less in demand than W2's."""
    workers = [{"id": "W1", "skills": ["cut", "weld"]}, {"id": "W2", "skills": ["cut", "paint"]}]
    bar = product("bar", step("mark", "saw", 5, crew=["cut"]), step("cut", "saw", 60, crew=["cut"]))
    frame = product("frame", step("weld", "booth", 10, crew=["weld"]))
    lid = product("lid", step("paint", "cabin", 100, crew=["paint"]))
    orders = [order("A", "bar"), order("B", "frame", releaseTime=at(2)), order("C", "lid", releaseTime=at(100))]
    plant = problem([bar, frame, lid], orders, workers=workers, objective={"flowTime": 1})
    assert taktline.solve(plant, brief(2000)).metrics.objective == (65 + 10 + 100) * 60
