"""The setups of the schedule before as tasks, so that the right shift can repeat them."""

from typing import NamedTuple

import numpy as np

from taktline.columnar.columns import ENTRY
from taktline.jit.arrays import Ints, Table
from taktline.replan.execution.past import Past
from taktline.shop.rows import joined
from taktline.shop.tables import CHANGEOVER, NONE, SETUP, UNMOUNT, Shop

_TIME_BITS = 43


class PlannedSetups(NamedTuple):
    table: Table
    ends: Ints
    repeated: Ints
    """The rows that have begun, or still serve an operation."""
    rows: Ints
    """Each one's among the facts' setups."""


def planned_setups(past: Past, shop: Shop, rows: Ints, kept: Ints, options: Ints) -> PlannedSetups:
    """`rows`, `kept` and `options` are beside the shop's operations. Notes in the shop each one's first setup."""
    facts = past.facts
    left = np.flatnonzero(~facts.begun | (facts.setups_left > 0))
    entries, setups = facts.columns.setups.take(left), np.zeros(len(left), SETUP)
    for name in ("kind", "channel", "start", "family", "copy"):
        setups[name] = entries[name]
    setups["begun"], setups["length"] = facts.begun[left], facts.setups_left[left]
    had_place = kept & ~np.append(facts.is_new, True)[rows]
    owners = _owners(facts.planned.ops.take(rows[had_place]), np.flatnonzero(had_place), entries)
    if shop.features.loads:
        planned = joined([facts.planned.ops, np.zeros(1, ENTRY)]).take(rows)
        waiting = had_place & (options != NONE) & (shop.ops["started"] == 0)
        for i in np.flatnonzero((owners != NONE) & (shop.channels["capacity"][entries["channel"]] > 0)).tolist():
            owners[i] = _neediest_member(shop, planned, waiting, options, owners[i])
    setups["owner"] = owners = np.where(entries["kind"] == UNMOUNT, NONE, owners)

    begun, serves = setups["begun"] != 0, np.flatnonzero((owners != NONE) & (setups["begun"] == 0))
    serves = serves[shop.ops["started"][owners[serves]] == 0]
    holds_it = (facts.columns.copies[rows[owners[serves]]] == entries["copy"][serves, None]).any(axis=1)
    serves = serves[(entries["kind"][serves] == CHANGEOVER) | holds_it]
    # Of several that dropped operations leave, the last will do.
    serves = serves[np.lexsort((entries["end"][serves], entries["start"][serves]))][::-1]
    pairs = owners[serves] * (len(shop.copies) + 1) + entries["copy"][serves] + 1
    serves = serves[np.sort(np.unique(pairs, return_index=True)[1])]
    shop.ops["first_setup"][owners[serves]] = len(shop.ops) + serves
    wanted = begun | (entries["kind"] == UNMOUNT)
    wanted[serves] = True
    return PlannedSetups(setups, entries["end"], np.flatnonzero(wanted), left)


def _neediest_member(shop: Shop, planned: Table, waiting: Ints, options: Ints, op: int) -> int:
    """Of an operation's load, the one that needs the longest changeover, and of equals the longest."""
    channel, start, end = planned[["channel", "start", "end"]][op].tolist()
    if start == end:
        return op
    there = np.flatnonzero(waiting & (planned["channel"] == channel))
    members, earlier = there[planned["start"][there] == start], there[planned["start"][there] < start]
    row = shop.channels["initial_row"][channel]
    if len(earlier):
        row = shop.options["row"][options[earlier[planned["start"][earlier].argmax()]]]
    needs = shop.changeovers[row + shop.options["column"][options[members]]]
    return int(members[np.lexsort((-shop.options["length"][options[members]], -needs))[0]]) if len(members) else op


def _owners(planned: Table, ops: Ints, setups: Table) -> Ints:
    """The next operation on each setup's channel, or NONE."""
    begins = (planned["channel"] << _TIME_BITS) + planned["start"]
    if not np.diff(begins[in_turn := np.argsort(begins)]).all():  # only operations of length 0 tie
        in_turn = np.lexsort([planned["turn"], planned["leave"], planned["end"], begins])
    channels = np.append(planned["channel"][in_turn], NONE)
    places = np.searchsorted(begins[in_turn], (setups["channel"] << _TIME_BITS) + setups["end"])
    return np.where(channels[places] == setups["channel"], np.append(ops[in_turn], NONE)[places], NONE)
