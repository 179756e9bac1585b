from fractions import Fraction

import pytest

import taktline
from taktline import InputError, Search
from taktline.methods.published.pans.splitting import Press, fractional_split, rounded, subcases
from testkit.example_plants import plant
from testkit.papers import drawn_pans, pans

PRESSES = [Press(6, 10, 3)] * 3 + [Press(11, 7, 3)]
SPLIT_ROUND = Search(method="split-round", time_limit=3600)


def test_the_papers_small_split():
    """35 cans, of which 20 are punched, with two presses that do both: the paper's fractions, and its rounding."""
    shares, both = fractional_split(PRESSES, range(1, 3), 35, 20), (Fraction(1769, 186), Fraction(111, 31))
    assert shares == [(Fraction(1486, 93), 0), both, both, (0, Fraction(398, 31))]
    assert rounded(shares, range(1, 3), 35, 20) == [[16, 0], [10, 3], [9, 4], [0, 13]]


def test_four_presses_have_five_subcases():
    """With so much to punch, the one in which the puncheon also extrudes has a negative share, and is left out."""
    assert [(both.start, both.stop) for both in subcases(PRESSES)] == [(3, 3), (2, 3), (1, 3), (0, 3), (3, 4)]
    assert fractional_split(PRESSES, range(3, 4), 35, 20) is None


def test_the_searches_improve_on_the_rounding():
    """Rounding leaves a press overloaded, and moving a can mends that."""
    rough, best = (
        taktline.solve(plant("pans-drawn/pans-02"), s)
        for s in (Search(method="split-round", time_limit=0), SPLIT_ROUND)
    )
    assert best.metrics.makespan < rough.metrics.makespan


def test_the_papers_plant_is_solved():
    """The benches are never idle."""
    assert taktline.solve(plant("pans"), SPLIT_ROUND).metrics.makespan == 206


@pytest.mark.parametrize("seed", range(20))
def test_it_takes_any_numbers_of_presses_and_pans(seed):
    """Also no stew pans at all."""
    assert taktline.solve(drawn_pans(seed, 30), SPLIT_ROUND).bound.gap < 0.35


@pytest.mark.parametrize("presses", [(1, 0), (3, 0)])
def test_presses_of_one_type(presses):
    """One press extrudes four cans, changes over and punches two, of which the last is screwed on after 49 min."""
    problem = pans(2, 2, presses=(presses[0], 1))
    for step in (step for product in problem.plant.products for step in product.steps):
        del step.options[1:]
    makespan = taktline.solve(problem, SPLIT_ROUND).metrics.makespan / 60
    assert makespan == 49 if presses[0] == 1 else makespan < 30


def test_another_shape_is_refused():
    """Here the handles are turned on the benches."""
    problem = pans(2, 2)
    for product in problem.plant.products:
        product.steps[0].options[0].work_center = "bench"
    with pytest.raises(InputError, match="its parts and their assembly share machines"):
        taktline.solve(problem, SPLIT_ROUND)
