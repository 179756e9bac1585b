"""Reports can put a lot on another machine of its stage, other work behind it, or it beyond its next stage.

Its next steps in the stage then follow it at once if they can. Otherwise it has strayed, and goes on as planned.
"""

from typing import Protocol

import numpy as np

from taktline.columnar.columns import PAUSED
from taktline.jit.arrays import Ints, Table
from taktline.replan.execution.past import Past
from taktline.shop.tables import FOREVER, NONE, Shop


class ResidualOperations(Protocol):
    """What a residual problem knows of its shop's operations."""

    past: Past
    shop: Shop
    before: Table
    started: Ints
    kept: Ints
    options: Ints

    def beside(self, values: Ints) -> Ints: ...

    def options_on(self, ops: Ints, channels: Ints) -> Ints: ...


def follow_lines(known: ResidualOperations, is_last: Ints) -> Ints:
    """Sets options and marks strays. `is_last` marks what started last on each channel.

    Gives a mask of the operations that must come before their planned turn.
    """
    shop, before, waiting = known.shop, known.before, known.kept & ~known.started
    follows, is_news = np.zeros(len(shop.ops), bool), _is_news(known)
    links = shop.links[shop.links["stocked"] == 0]
    ahead = _on_record(known)[links["before"]] & ~known.started[links["after"]]
    for earlier, later in links[ahead][["before", "after"]].tolist():
        channel = before["channel"][earlier]
        here, there = shop.channels[channel], shop.channels[before["channel"][later]]
        if not waiting[later] or known.options[later] == NONE:
            shop.ops["strayed"][earlier] = True
        elif here["line"] == there["line"] != NONE and here["stage"] >= there["stage"]:
            chain = _rest_of_stage(known, later)
            queue = waiting & (before["channel"] == channel)
            is_next = queue[later] and before["start"][later] <= before["start"][queue].min()
            is_free = is_last[earlier] and here["stage"] == there["stage"] and not follows[chain].any()
            if is_free and (is_news[earlier] or is_next) and _can_follow(known, chain, channel):
                known.options[chain] = known.options_on(chain, np.full(len(chain), channel))
                follows[chain] = True
                is_last[earlier] = False
            elif not (is_free and is_next):
                shop.ops["strayed"][earlier] = True
    return _out_of_turn(known, follows)


def _on_record(known: ResidualOperations) -> Ints:
    problem, on_record = known.past.problem, known.before["report"] != 0
    if problem.HasField("record_time"):
        on_record |= known.before["start"] < problem.record_time.seconds - known.past.floor.origin
    started: Ints = known.started & on_record
    return started


def _is_news(known: ResidualOperations) -> Ints:
    """Whether this batch tells of where it runs."""
    facts = known.past.facts
    was_running = facts.had_begun & (facts.planned.ops["report"] != PAUSED)
    return known.beside(~was_running | (facts.planned.ops["channel"] != facts.columns.ops["channel"]))


def _rest_of_stage(known: ResidualOperations, op: int) -> Ints:
    """An operation, and those that are planned back to back after it."""
    shop, chain = known.shop, [op]
    centers = shop.channels["center"][known.before["channel"]]
    for last in chain:
        links = shop.links[shop.followers[shop.ops["first_follower"][last] : shop.ops["last_follower"][last]]]
        later = links["after"][links["stocked"] == 0]
        chain += later[(centers[later] == centers[op]) & known.kept[later] & ~known.started[later]].tolist()[:1]
    return np.array(chain)


def _can_follow(known: ResidualOperations, chain: Ints, channel: int) -> bool:
    """On that channel, and without waiting for anything that has not started."""
    shop = known.shop
    may_move = np.isin(shop.ops["frozen_machine"][chain], (NONE, shop.channels["machine"][channel])).all()
    has_options = (known.options_on(chain, np.full(len(chain), channel)) != NONE).all()
    awaited = shop.links["before"][np.isin(shop.links["after"], chain)]
    return bool(may_move and has_options and (known.started[awaited] | np.isin(awaited, chain)).all())


def _out_of_turn(known: ResidualOperations, follows: Ints) -> Ints:
    """Of those that follow their lots, the ones that were planned elsewhere or behind other work."""
    shop, before = known.shop, known.before
    channels, others = shop.options["channel"][known.options], known.kept & ~known.started & ~follows
    firsts = np.full(len(shop.channels), FOREVER)
    np.minimum.at(firsts, before["channel"][others], before["start"][others])
    is_late = follows & ((channels != before["channel"]) | (before["start"] > firsts[channels]))
    out_of_turn: Ints = follows & np.isin(shop.ops["lot"], shop.ops["lot"][is_late])
    return out_of_turn
