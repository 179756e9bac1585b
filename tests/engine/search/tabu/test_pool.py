"""The pool keeps good plans apart, and blends them."""

import numpy as np

from taktline.jit.random_state import new_random_state
from taktline.search.tabu.pool import ElitePool
from taktline.search.tabu.timing import lay_out
from testkit.job_shops import FEATURES, laid_out, random_shop


def offer_lots_in_turn(pool, graph, lots, spacing=0, size=5):
    """Offer the plan that runs lots of five steps one after another, and return its cost."""
    order = (5 * np.array(lots)[:, None] + np.arange(5)).ravel().astype(np.uint32)
    cost = lay_out(graph, order, graph.steps["first_option"][: len(order)].copy())
    pool.offer(cost, spacing, size)
    return cost


SEQUENCES = [(0, 1, 2, 3), (3, 2, 1, 0), (1, 3, 0, 2), (2, 0, 3, 1)]


def test_the_best_of_unlike_plans_are_kept_once_each():
    """A plan offered twice takes one place, and the worst goes when the pool is full."""
    _, graph = laid_out(random_shop(1, jobs=4))
    pool = ElitePool(graph, new_random_state(0))
    costs = [offer_lots_in_turn(pool, graph, lots, size=3) for lots in SEQUENCES * 2]
    assert [member.cost for member in pool.members] == sorted(costs[:4])[:3]


def test_of_plans_that_are_too_close_only_the_best_stays():
    """With a spacing wider than any distance, one member is left."""
    _, graph = laid_out(random_shop(1, jobs=4))
    pool = ElitePool(graph, new_random_state(0))
    costs = [offer_lots_in_turn(pool, graph, lots, spacing=10**9) for lots in SEQUENCES]
    assert [member.cost for member in pool.members] == [min(costs)]


def test_a_blend_keeps_to_the_routes():
    """Children differ, and each has every step after those that it waits for, also where they take no time."""
    shop, graph = laid_out(random_shop(1, FEATURES, jobs=4))
    pool = ElitePool(graph, new_random_state(0))
    for lots in SEQUENCES[:2]:
        offer_lots_in_turn(pool, graph, lots)
    children = {tuple(pool.breed(0, 1)[0]) for _ in range(50)}
    assert len(children) > 10
    for child in children:
        places = np.argsort(child)
        assert sorted(child) == list(range(20))
        assert (places[shop.links["before"]] < places[shop.links["after"]]).all()
