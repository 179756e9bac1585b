"""Times the presses' queues and the benches, with everything as early as it can be."""

from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Ints, Table
from taktline.jit.by_reference import by_reference
from taktline.jit.kernel import entry, inlined, kernel
from taktline.shop.tables import FOREVER, NONE, record

EXTRUDE, PUNCH = 0, 1
PRESS = record("first count extruding punching to_extruding to_punching timed free")
"""Its queue is `count` rows of `Works.queues` from `first`."""
TURN = record("start end cause critical")
"""`cause` is the turn that it waited for, or NONE."""


class Works(NamedTuple):
    presses: Table
    queues: Ints  # EXTRUDE or PUNCH
    turns: Table  # beside `queues`
    cans: Ints  # the turns that extrude, by their ends
    punches: Ints  # the turns that punch, by their starts and later by their ends
    heads: Ints  # the turns whose cans go to the benches, by their ends
    handles: Ints  # when each is ready
    screwing: Ints  # when each pan's assembly starts
    benches: int
    screwing_time: int


def new_works(presses: Table, handles: Ints, punched: int, benches: int, screwing_time: int) -> Works:
    room = len(handles) + punched
    presses["first"] = room * np.arange(len(presses))
    queues, turns = np.zeros(room * len(presses), np.int64), np.zeros(room * len(presses), TURN)
    cans, heads, screwing = np.zeros((3, len(handles)), np.int64)
    return Works(
        presses, queues, turns, cans, np.zeros(punched, np.int64), heads, handles, screwing, benches, screwing_time
    )


@entry
def makespan(works: Works) -> int:
    """FOREVER if the presses would all wait for cans."""
    return time_rooms(by_reference(works))


@kernel
def time_rooms(works: Works) -> int:
    if not _time_presses(works):
        return FOREVER
    _send_to_benches(works)
    for pan in range(len(works.heads)):
        free = works.screwing[pan - works.benches] + works.screwing_time if pan >= works.benches else 0
        works.screwing[pan] = max(free, works.handles[pan], works.turns[works.heads[pan]].end)
    return int(works.screwing[len(works.heads) - 1] + works.screwing_time)


@inlined
def _sort_in(works: Works, turns: Ints, count: int, turn: int) -> None:
    while count > 0 and works.turns[turns[count - 1]].end > works.turns[turn].end:
        turns[count] = turns[count - 1]
        count -= 1
    turns[count] = turn


@inlined
def _time_presses(works: Works) -> bool:
    for number in range(len(works.presses)):
        works.presses[number].timed = works.presses[number].free = 0
    cans = punches = 0
    while cans + punches < len(works.cans) + len(works.punches):
        chosen, earliest, cause = NONE, FOREVER, NONE
        for number in range(len(works.presses)):
            start, waits_for = _next_start(works, number, works.cans[punches] if punches < cans else NONE)
            if start < earliest:
                chosen, earliest, cause = number, start, waits_for
        if chosen == NONE:
            return False
        press = works.presses[chosen]
        turn = press.first + press.timed
        press.timed, press.free = (
            press.timed + 1,
            earliest + (press.punching if works.queues[turn] else press.extruding),
        )
        works.turns[turn].start, works.turns[turn].end, works.turns[turn].cause = earliest, press.free, cause
        if works.queues[turn] == PUNCH:
            works.punches[punches], punches = turn, punches + 1
        else:
            _sort_in(works, works.cans, cans, turn)
            cans += 1
    return True


@inlined
def _next_start(works: Works, number: int, can: int) -> tuple[int, int]:
    """With the turn that it waits for. `can` is the next that a punch could take."""
    press = works.presses[number]
    turn = press.first + press.timed
    if press.timed == press.count or (works.queues[turn] == PUNCH and can == NONE):
        return FOREVER, NONE
    start = press.free
    if press.timed and works.queues[turn] != works.queues[turn - 1]:
        start += press.to_punching if works.queues[turn] == PUNCH else press.to_extruding
    if works.queues[turn] == PUNCH and works.turns[can].end > start:
        return works.turns[can].end, can
    return start, turn - 1 if press.timed else NONE


@inlined
def _send_to_benches(works: Works) -> None:
    """A punch takes the newest can, which leaves the older ones to the benches."""
    spare = can = 0
    for punch in works.punches:
        while can < len(works.cans) and works.turns[works.cans[can]].end <= works.turns[punch].start:
            works.heads[spare], spare, can = works.cans[can], spare + 1, can + 1
        spare -= 1
    for rest in range(can, len(works.cans)):
        works.heads[spare], spare = works.cans[rest], spare + 1
    for count in range(len(works.punches)):
        _sort_in(works, works.punches, count, works.punches[count])
    punches = len(works.punches)
    for head in range(len(works.heads) - 1, -1, -1):
        if spare and (
            not punches or works.turns[works.heads[spare - 1]].end > works.turns[works.punches[punches - 1]].end
        ):
            works.heads[head], spare = works.heads[spare - 1], spare - 1
        else:
            works.heads[head], punches = works.punches[punches - 1], punches - 1
