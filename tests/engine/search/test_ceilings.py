from statistics import mean

import pytest

from testkit.example_plants import PLANTS
from tests.engine.search.ceilings import CEILINGS, SEEDS, objectives


@pytest.mark.slow
@pytest.mark.parametrize("name", CEILINGS)
def test_the_search_is_no_weaker_than_it_was(name):
    """It is limited by iterations, so a slow machine changes nothing. `ceilings.py` says how to set a ceiling."""
    ceiling = CEILINGS[name]
    assert mean(objectives(name, ceiling.iterations, SEEDS)) <= ceiling.objective


def test_every_plant_has_a_ceiling():
    assert {path.stem for path in PLANTS.iterdir()} <= CEILINGS.keys()
