import secrets
from contextlib import ExitStack, closing

import pytest

import taktline
from loadtests.service.week.play import Week
from loadtests.service.week.site import Site
from taktline_service.store import Store
from testkit.example_plants import PLANTS
from testkit.service.broker import Kafka


@pytest.mark.thorough
def test_two_days_of_six_orders_lose_nothing(broker, serve, tmp_path):
    """The week raises if anything is refused, invalid, moved by an export, or not made exactly once."""
    problem = taktline.read_problem(PLANTS / "machine-shop.json")
    del problem.orders[6:]
    with ExitStack() as held:

        def opening(plant_id):
            name = f"week-{secrets.token_hex(4)}"
            kafka = held.enter_context(closing(Kafka(broker.address, name)))
            store = held.enter_context(closing(Store(str(tmp_path / name))))
            return Site(serve(*kafka.options, store=tmp_path / name), kafka, store, plant_id)

        week = Week(problem, opening, tmp_path, seed=1, time_limit=0.1)
        week.play(days=2)
    assert (len(week.sites), week.quiet_exports, len(week.moved_by_changes)) == (2, 2, 1)
    assert week.problem.progress and week.left_at_the_move and week.events["machine_down"]
