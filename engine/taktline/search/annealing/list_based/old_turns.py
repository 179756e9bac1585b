"""Each operation's machine and turn in the schedule before."""

import numpy as np

from taktline.jit.arrays import Ints, Table
from taktline.shop.rows import spread
from taktline.shop.tables import NONE, Shop, record

OLD_TURN = record("option earlier later is_disturbed")
"""`earlier` and `later` were its neighbours in its machine's queue. `option` is NONE if it has no way back."""


def old_turns(shop: Shop) -> Table:
    turns, ops = np.zeros(len(shop.ops), OLD_TURN), shop.ops
    turns["option"] = turns["earlier"] = turns["later"] = NONE
    planned = np.flatnonzero(ops["nearness"])
    if len(planned):
        queued = planned[np.lexsort((ops["planned_start"][planned], ops["planned_machine"][planned]))]
        follows = np.diff(ops["planned_machine"][queued]) == 0
        turns["earlier"][queued[1:][follows]] = queued[:-1][follows]
        turns["later"][queued[:-1][follows]] = queued[1:][follows]
        options, owners = _planned_options(shop, planned)
        turns["option"][owners] = options
    return turns


def _planned_options(shop: Shop, planned: Ints) -> tuple[Ints, Ints]:
    """With their operations. Of several on one channel, that with the planned crew comes last."""
    options, owners = spread(shop.ops["first_option"][planned], shop.ops["last_option"][planned])
    owners = planned[owners]
    there = np.flatnonzero(shop.options["channel"][options] == shop.ops["channel"][owners])[::-1]
    if shop.features.crews:
        crews = np.full(len(shop.ops) + len(shop.setups), NONE)
        crews[shop.planned_stints["task"]] = shop.planned_stints["crew"]
        there = there[np.argsort(shop.option_rules["crew"][options[there]] == crews[owners[there]], kind="stable")]
    return options[there], owners[there]
