"""When the setups began in a plant that reports only its operations."""

import numpy as np

from taktline.replan.execution.facts import Facts
from taktline.shop.tables import FOREVER, NONE


def follow_setups(facts: Facts) -> None:
    """Nobody reports setups. Each begins as planned or when its channel and copy are free, until other work starts."""
    ops, planned, setups, floor = facts.columns.ops, facts.planned.ops, facts.columns.setups, facts.columns.floor
    leaves, free = np.where(facts.finished, ops["leave"], FOREVER), dict[tuple[str, int], int]()
    rows = np.flatnonzero(np.where(facts.begun, facts.setups_left > 0, setups["start"] < facts.now))
    for row in rows[np.lexsort((-setups["kind"][rows], setups["end"][rows], setups["start"][rows]))].tolist():
        setup = setups[row]
        channel, start, end, copy = setup[["channel", "start", "end", "copy"]].tolist()
        needs = [("channel", channel), *[("copy", copy)] * (copy != NONE)]
        needs += [("carousel", floor.channel_machines[channel])] * floor.machine_of(channel).carousel
        ahead = (planned["start"] < start) | (planned["start"] == start) & (planned["end"] < end)
        ahead &= ~facts.is_new
        here = ops["channel"] == channel
        if not facts.begun[row]:
            holders = here | (facts.columns.copies == copy).any(axis=1) if copy != NONE else here
            waits = holders & (ahead | facts.started & (ops["start"] <= start))
            begins = max(start, leaves[waits].max(initial=0), *(free.get(need, 0) for need in needs))
            if begins >= facts.now or (holders & facts.started & ~waits & (ops["start"] <= begins)).any():
                free |= dict.fromkeys(needs, FOREVER)
                continue
            length = facts.progress(setup, start, end)
            done = (
                facts.progress(setup, start, facts.now)
                if begins == start
                else facts.working_time(channel, begins, facts.now)
            )
            setup["start"], setup["end"] = begins, min(max(end, begins + length), facts.now)
            facts.begun[row] = True
            facts.setups_left[row] = max(length - done, 0)
        later = ops["start"][here & facts.started & ~(facts.finished & (ops["end"] <= setup["start"]))]
        if len(later):
            setup["end"] = max(min(facts.now if facts.setups_left[row] else setup["end"], later.min()), setup["start"])
            facts.setups_left[row] = 0
        free |= dict.fromkeys(needs, FOREVER if facts.setups_left[row] else int(setup["end"]))
