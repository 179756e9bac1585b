"""How far the first units of a step have got, where it has started and a step that overlaps it has not."""

import numpy as np

from taktline.jit.arrays import Ints
from taktline.replan.execution.facts import Facts
from taktline.shop.tables import Shop


def note_first_units(shop: Shop, facts: Facts, rows: Ints) -> None:
    """`rows` are the facts', beside the shop's operations."""
    ops, links = shop.ops, shop.links
    transfers = shop.steps["transfer"][ops["step"][links["after"]]]
    for link in np.flatnonzero((transfers > 0) & (ops["started"][links["before"]] > ops["started"][links["after"]])):
        row = rows[links["before"][link]]
        entry = facts.columns.ops[row]
        left = facts.length(row, quantity=min(int(transfers[link]), int(entry["quantity"])))
        until, time = entry["end"] if facts.finished[row] else facts.now, int(entry["start"])
        for start, end in facts.columns.progress(entry, time, until, facts.old_hours):
            if left > 0:
                time = min(start + left, end)
                left -= time - start
        if facts.finished[row] and left:
            left, time = 0, int(entry["end"])
        shop.heads[link] = left, time
