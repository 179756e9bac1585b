"""The three searches over the list. Each proposes a list, has it timed, and is told its cost."""

import math
from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Floats, Ints, Table
from taktline.jit.by_reference import by_reference, copy_rows
from taktline.jit.kernel import entry, inlined, kernel
from taktline.jit.random_state import below, uniform
from taktline.methods.published.adaptive_cooling import accepts
from taktline.methods.published.refrigerators.lists import Spreading, spread_list
from taktline.shop.plan import Plan, overwrite
from taktline.shop.tables import NONE, Shop, record
from taktline.timetabler.timetable import cost_from
from taktline.timetabler.timing import Timing

ANNEAL, TABU, GENETIC = range(3)
STATUS = record("way timed one other sampled chosen_one chosen_other moves", "cost chosen_cost best_cost")
"""`one` and `other` are the places that the list on trial has swapped."""

_WORK = 30_000
_SAMPLES, _TENURE, _MOVES_BETWEEN_KICKS, _KICK = 20, 10, 50, 3
_POPULATION, _MUTATION = 20, 0.05


class Lists(NamedTuple):
    status: Table
    rng: Ints
    heats: Table
    order: Ints  # the list on trial, as rows of `Spreading.entries`
    best: Plan
    tabu: Ints  # the pairs of entries that were swapped last
    members: Ints  # two generations, which take turns as the parents
    costs: Floats
    places: Ints  # of each entry in the child


def new_lists(way: int, count: int, plan: Plan, rng: Ints, heats: Table) -> Lists:
    status, size = np.zeros(1, STATUS), 2 * _POPULATION * (way == GENETIC)
    status["way"], status["chosen_cost"], status["best_cost"] = way, math.inf, math.inf
    members, tabu = np.zeros((size, count), np.int64), np.full(_TENURE, NONE)
    return Lists(status, rng, heats, np.arange(count), plan, tabu, members, np.zeros(size), np.arange(count))


@entry
def search_lists(shop: Shop, plan: Plan, timing: Timing, spreading: Spreading, lists: Lists, most: int) -> int:
    """Times at most so many lists, and returns how many. The very first is the list as it is."""
    shop, plan, timing = by_reference(shop), by_reference(plan), by_reference(timing)
    spreading, lists = by_reference(spreading), by_reference(lists)
    status, cursor = lists.status[0], timing.cursor[0]
    done, until = 0, cursor.work + _WORK
    while done < most and cursor.work < until:
        if status.timed:
            _propose(lists)
        cost = cost_from(shop, plan, timing, spread_list(shop, plan, spreading, lists.order))
        if status.way == GENETIC:
            copy_rows(lists.members[status.timed % len(lists.costs)], lists.order)
            lists.costs[status.timed % len(lists.costs)] = cost
        elif not status.timed:
            status.cost = cost
        elif status.way == TABU:
            _sample(lists, cost)
        elif accepts(lists.heats, cost - status.cost, lists.rng):
            status.cost = cost
        else:
            _swap(lists.order, status.one, status.other)
        if cost < status.best_cost:
            status.best_cost = cost
            overwrite(by_reference(lists.best), plan)
        done, status.timed, cursor.work = done + 1, status.timed + 1, cursor.work + len(plan.tasks) // 16 + 1
    return done


@inlined
def _swap(order: Ints, one: int, other: int) -> None:
    order[one], order[other] = order[other], order[one]


@kernel
def _swap_at_random(lists: Lists) -> None:
    status, count = lists.status[0], len(lists.order)
    status.one = below(lists.rng, count)
    status.other = (status.one + 1 + below(lists.rng, count - 1)) % count
    _swap(lists.order, status.one, status.other)


@inlined
def _propose(lists: Lists) -> None:
    status = lists.status[0]
    if status.way != GENETIC:
        _swap_at_random(lists)
    elif status.timed < _POPULATION:
        for place in range(1, len(lists.order)):
            _swap(lists.order, place, below(lists.rng, place + 1))
    else:
        _breed(lists)


@inlined
def _pair(order: Ints, one: int, other: int) -> int:
    return int(min(order[one], order[other]) * len(order) + max(order[one], order[other]))


@kernel
def _sample(lists: Lists, cost: float) -> None:
    """Takes a swap back, and after enough of them makes the best that is not tabu."""
    status, order = lists.status[0], lists.order
    _swap(order, status.one, status.other)
    is_tabu = False
    for pair in lists.tabu:
        is_tabu |= pair == _pair(order, status.one, status.other)
    if cost < status.chosen_cost and (cost < status.best_cost or not is_tabu):
        status.chosen_cost, status.chosen_one, status.chosen_other = cost, status.one, status.other
    status.sampled += 1
    if status.sampled < _SAMPLES:
        return
    if status.chosen_cost < math.inf:
        _swap(order, status.chosen_one, status.chosen_other)
        lists.tabu[status.moves % _TENURE] = _pair(order, status.chosen_one, status.chosen_other)
    status.sampled, status.chosen_cost, status.moves = 0, math.inf, status.moves + 1
    for _ in range(_KICK * (status.moves % _MOVES_BETWEEN_KICKS == 0)):
        _swap_at_random(lists)


@inlined
def _winner(lists: Lists, parents: int) -> int:
    one, other = parents + below(lists.rng, _POPULATION), parents + below(lists.rng, _POPULATION)
    return one if lists.costs[one] <= lists.costs[other] else other


@kernel
def _breed(lists: Lists) -> None:
    """A child by partially mapped crossover. The first of a generation is the best of the one before."""
    timed, child = lists.status[0].timed, lists.order
    parents = (timed // _POPULATION - 1) % 2 * _POPULATION
    if timed % _POPULATION == 0:
        best = parents
        for member in range(parents, parents + _POPULATION):
            best = member if lists.costs[member] < lists.costs[best] else best
        copy_rows(child, lists.members[best])
        return
    copy_rows(child, lists.members[_winner(lists, parents)])
    donor, one, other = _winner(lists, parents), below(lists.rng, len(child)), below(lists.rng, len(child))
    for place in range(len(child)):
        lists.places[child[place]] = place
    for place in range(min(one, other), max(one, other) + 1):
        there = lists.places[lists.members[donor, place]]
        _swap(child, place, there)
        lists.places[child[place]], lists.places[child[there]] = place, there
    if uniform(lists.rng) < _MUTATION:
        _swap_at_random(lists)
