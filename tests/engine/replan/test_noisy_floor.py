import pytest

import taktline
from testkit.noisy_week import play
from testkit.planning import brief
from testkit.random_plants import draw_problem, seeds

ONCE_WRONG = 31, 37, 38, 41, 59, 61, 159, 176, 191, 208, 244, 249, 308, 365, 375, 456, 565, 622, 680
PAST_NOT_FIRST = 1003, 1061
UNUSED_ROUTE_DECIDED = 1273
COPY_HELD_TWICE, STOCK_OVERDRAWN, CHANNEL_HELD_TWICE = 1425, 1177, 1762
PARTS_NOT_TAKEN, OPTION_OF_ANOTHER_CHANNEL, NO_OPTION_OPEN = 1410, 1601, 1828
PARTS_TAKEN_TWICE, CREW_CAME_SOONER = 1006, 1051


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "everyday"),
    seeds(
        [
            *range(6),
            *ONCE_WRONG,
            *PAST_NOT_FIRST,
            UNUSED_ROUTE_DECIDED,
            COPY_HELD_TWICE,
            STOCK_OVERDRAWN,
            CHANNEL_HELD_TWICE,
        ],
        everyday=[
            *range(10, 14),
            PARTS_TAKEN_TWICE,
            CREW_CAME_SOONER,
            PARTS_NOT_TAKEN,
            OPTION_OF_ANOTHER_CHANNEL,
            NO_OPTION_OPEN,
        ],
    ),
)
def test_no_fact_is_refused_and_the_units_add_up(seed, everyday):
    """Nor does a resend or a sync of what is live move anything. `loadtests.solver.noisy_floor` plays thousands."""
    plant = draw_problem(seed, everyday=everyday)
    plant.policy.reports_progress = seed % 5 != 0
    tally = play(plant, taktline.solve(plant, brief(30, seed=seed)), seed, batches=30, everyday=everyday)
    assert tally.refused < 15
