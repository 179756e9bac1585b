"""Latest starts that allow for the work queued behind an operation at its work centre, for its tools and skills."""

import math
from typing import NamedTuple

import numpy as np

from taktline.construction.capacities import open_shares, places_at_once, skill_capacities
from taktline.jit.arrays import Floats, Ints
from taktline.jit.by_reference import by_reference
from taktline.jit.kernel import entry
from taktline.shop.tables import Shop
from taktline.timetabler.crews import crew_of

_PASSES = 3


class Capacities(NamedTuple):
    places: Floats  # by operation: how many like it can run at once
    people: Floats  # by skill: how many have time for it while the machines work


def capacities_of(shop: Shop) -> Capacities:
    hours = np.median(open_shares(shop, shop.channels)) if shop.features.crews else 1.0
    return Capacities(places_at_once(shop), skill_capacities(shop) / hours)


def latest_starts(
    shop: Shop, capacities: Capacities, due: Floats, starts: Floats, tail: float, backlog: float
) -> Floats:
    """From `starts` that allow for routes alone. Lengths count `tail` times there, and `backlog` times in queues."""
    lengths = tail * shop.options["length"][shop.ops["first_option"]]
    ends, starts = starts + lengths, starts.copy()
    for _ in range(_PASSES):
        booked = np.full(len(shop.channels) + len(shop.tools) + len(shop.skills), math.inf)
        _book_backwards(shop, capacities, np.argsort(ends, kind="stable"), due, lengths, starts, ends, booked, backlog)
    return starts


@entry
def _book_backwards(
    shop: Shop,
    capacities: Capacities,
    ops: Ints,
    due: Floats,
    lengths: Floats,
    starts: Floats,
    ends: Floats,
    booked: Floats,
    backlog: float,
) -> None:
    """Books the operations on their resources, the last needed first, and passes their starts back along the routes."""
    shop = by_reference(shop)
    for op in ops[::-1]:
        operation = shop.ops[op]
        option, step = shop.options[operation.first_option], shop.steps[operation.step]
        end = min(ends[op], booked[option.channel])
        booked[option.channel] = end - backlog * option.length / capacities.places[op]
        for k in range(step.first_tool, step.last_tool):
            tool, resource = shop.tools[shop.step_tools[k]], len(shop.channels) + shop.step_tools[k]
            free_until = min(ends[op], booked[resource])
            booked[resource] = free_until - backlog * option.length / (tool.last_copy - tool.first_copy)
            end = min(end, free_until)
        if shop.features.crews:
            crew = shop.crews[crew_of(shop, operation.first_option)]
            for place in range(crew.first_place, crew.last_place):
                skill = shop.crew_skills[place]
                resource = len(shop.channels) + len(shop.tools) + skill
                free_until = min(ends[op], booked[resource])
                booked[resource] = free_until - backlog * option.length / capacities.people[skill]
                end = min(end, free_until)
        starts[op] = end - lengths[op]
    for op in range(len(ops) - 1, -1, -1):
        ends[op] = due[shop.lots[shop.ops[op].lot].order]
        for k in range(shop.ops[op].first_follower, shop.ops[op].last_follower):
            ends[op] = min(ends[op], starts[shop.links[shop.followers[k]].after])
        starts[op] = min(starts[op], ends[op] - lengths[op])
