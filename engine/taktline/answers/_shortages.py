"""Which orders wait for each shortage, and by when they need it."""

from collections import defaultdict
from fractions import Fraction

from taktline.answers._deadlines import TOO_LATE, Deadlines
from taktline.answers._deliveries import delivery
from taktline.answers._levels import Take
from taktline.answers._timelines import Timelines
from taktline.model.ordering import Key
from taktline.v1 import Shortage, ShortageEffect, WaitingOrder


def shortage_effects(lines: Timelines) -> list[ShortageEffect]:
    if not lines.schedule.shortages:
        return []
    deadlines = Deadlines(lines)
    levels = (lines.levels[shortage.material] for shortage in lines.schedule.shortages)
    waiting = deadlines.with_followers(take.key[0] for level in levels for take in level.left_short())
    starts = {name: deadlines.latest_starts(name) for name in lines.orders if name in waiting}
    return [_effect(lines, shortage, starts) for shortage in lines.schedule.shortages]


def _effect(lines: Timelines, shortage: Shortage, starts: dict[str, dict[Key, int]]) -> ShortageEffect:
    level = lines.levels[shortage.material]
    effect, takes = ShortageEffect(shortage=shortage), {take.key: take for take in level.left_short()}
    effect.expected_time.FromSeconds(next(own.time for own in level.supplies if own.source == "shortage"))
    waiting = defaultdict[str, list[tuple[Take, int]]](list)
    for name, own in starts.items():
        for key in own.keys() & takes.keys():
            waiting[name].append((takes[key], own[key]))
    in_turn = sorted(waiting, key=lambda name: min(start for _, start in waiting[name]))
    effect.orders.extend(_waiting_order(lines, name, waiting[name]) for name in in_turn)
    if times := [order.latest_time.seconds for order in effect.orders if order.HasField("latest_time")]:
        effect.latest_time.FromSeconds(min(times))
    return effect


def _waiting_order(lines: Timelines, name: str, takes: list[tuple[Take, int]]) -> WaitingOrder:
    order, latest = lines.orders[name], min(start for _, start in takes)
    quantity = sum((take.amount for take, _ in takes if take.key[0] == name), Fraction())
    result = WaitingOrder(delivery=delivery(order, lines.end_of(name)), quantity=float(quantity))
    if order.HasField("due_time"):
        result.too_late = latest == TOO_LATE
        if not result.too_late:
            result.latest_time.FromSeconds(latest)
    return result
