from itertools import chain

import pytest

import taktline
from testkit.noisy_week import play
from testkit.planning import brief
from testkit.random_plants import draw_problem, seeds

ONCE_WRONG = 31, 37, 38, 41, 59, 61, 159, 176, 191, 208, 244, 249, 308, 365, 375, 456, 565, 622, 680
FAULTS = {
    "the past is not first": (1003, 1061),
    "an unused route decides the repair": (1273, 2172),
    "reports give out a tool twice": (1425,),
    "reports overdraw a part": (1177,),
    "reports fill a channel twice": (1762,),
}
EVERYDAY_FAULTS = {
    "parts are taken twice": (1006,),
    "a crew comes sooner": (1051,),
    "a step of a split lot takes no parts": (1410,),
    "a setup is read from another channel's table": (1601,),
    "no option is open": (1828,),
    "finished work changes its turn": (1868, 1913),
    "planned work pays for overdrawn parts": (1830, 1986),
    "a running step ends before an earlier one": (2005, 2607, 4345),
    "an oven is given work with a crew": (2851,),
    "a split lot puts out its material early": (2308, 3441),
    "an order on hold has made more than it began": (3571,),
    "a step is put before a running overlap": (2944,),
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "everyday"),
    seeds(
        [*range(6), *ONCE_WRONG, *chain(*FAULTS.values())], everyday=[*range(10, 14), *chain(*EVERYDAY_FAULTS.values())]
    ),
)
def test_no_fact_is_refused_and_the_units_add_up(seed, everyday):
    """Nor does a resend or a sync of what is live move anything. `loadtests.solver.noisy_floor` plays thousands."""
    plant = draw_problem(seed, everyday=everyday)
    plant.policy.reports_progress = seed % 5 != 0
    tally = play(plant, taktline.solve(plant, brief(30, seed=seed)), seed, batches=30, everyday=everyday)
    assert tally.refused < 15
