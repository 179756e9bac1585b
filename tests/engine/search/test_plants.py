import taktline
from testkit.example_plants import plant


def test_the_radiators_come_close_to_their_bound():
    """A short search of the published week ends within 3% of 598,110 s, which no schedule can beat."""
    radiators = plant("radiators")

    schedule = taktline.solve(radiators, taktline.Search(time_limit=None, iterations=1000, workers=1))

    assert 598_110 <= schedule.metrics.makespan <= 1.03 * 598_110
