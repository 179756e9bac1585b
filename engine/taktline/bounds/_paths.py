"""The times along each lot's route, were no channel or tool ever busy."""

from taktline.jit.arrays import Ints, Table
from taktline.jit.by_reference import by_reference
from taktline.jit.kernel import entry, inlined
from taktline.shop.tables import FOREVER, NONE, Shop, record
from taktline.timetabler.overlaps import overlaps_earlier_steps
from taktline.timetabler.transports import transport_time
from taktline.timetabler.working_time import working_span

PATH = record("counts start end length")
"""An operation's earliest start and end, and its least length. One that `counts` for 0 is taken to need no time."""


@inlined
def _least_wait(shop: Shop, link: int) -> int:
    before, after = shop.ops[shop.links[link].before], shop.ops[shop.links[link].after]
    travel = FOREVER if shop.features.transports and not before.started else 0
    for source in range(before.first_option, before.last_option):
        for target in range(after.first_option, after.last_option if travel else 0):
            travel = min(travel, transport_time(shop, shop.options[source].channel, shop.options[target].channel))
    return int(max(travel, shop.steps[after.step].min_wait))


@entry
def time_forwards(shop: Shop, lengths: Ints, setups: Ints, parts_ready: Ints, paths: Table, waits: Ints) -> None:
    """`lengths` and `setups` are by option. Fills `paths`, and `waits` by link."""
    shop = by_reference(shop)
    for op in range(len(shop.ops)):
        operation, path = shop.ops[op], paths[op]
        if operation.started:
            path.start, path.end, path.length = operation.earliest, operation.ended, 0
            if operation.left:
                path.end = working_span(shop, operation.channel, shop.now, operation.left, False)[1]
            continue
        ready, unbroken = operation.earliest, shop.steps[operation.step].uninterruptible != 0
        last_units = 0
        for link in range(operation.first_link, operation.last_link):
            before = shop.links[link].before
            if shop.links[link].stocked:
                ready = max(ready, parts_ready[shop.steps[shop.ops[before].step].part])
            elif overlaps_earlier_steps(shop, op):
                has_begun = shop.ops[before].started or shop.ops[before].resumes
                waits[link] = 0 if has_begun else _least_wait(shop, link)
                ready = max(ready, 0 if has_begun else paths[before].start + waits[link])
                last_units = max(last_units, paths[before].end + waits[link])
            else:
                waits[link] = _least_wait(shop, link)
                ready = max(ready, paths[before].end + waits[link])
        path.start = path.end = path.length = FOREVER
        for option in range(operation.first_option, operation.last_option):
            channel, length = shop.options[option].channel, lengths[option] * path.counts
            set_up = working_span(shop, channel, 0, setups[option], False)[1]
            start, end = working_span(shop, channel, max(ready, set_up), length, unbroken)
            path.start, path.end, path.length = min(path.start, start), min(path.end, end), min(path.length, length)
        path.end = max(path.end, last_units)


@entry
def time_backwards(shop: Shop, paths: Table, waits: Ints, part_tails: Ints, tails: Ints) -> None:
    """Raises each operation's tail to what must follow it."""
    shop = by_reference(shop)
    for op in range(len(shop.ops) - 1, -1, -1):
        operation = shop.ops[op]
        part = shop.steps[operation.step].part
        if part != NONE:
            tails[op] = max(tails[op], part_tails[part])
        length = 0 if overlaps_earlier_steps(shop, op) else paths[op].length
        for link in range(operation.first_link, operation.last_link):
            before = shop.links[link].before
            if not (shop.links[link].stocked or operation.started):
                tails[before] = max(tails[before], waits[link] + length + tails[op])
