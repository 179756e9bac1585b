"""A line on which no lot may wait, reduced to one machine with changeovers.

Every lot visits the same channels in turn, so the lots keep one sequence, and the least time between the ends of two
depends on those two alone. That time becomes a changeover and a last step, and the costs stay exactly the same.
"""

import numpy as np

from taktline.jit.arrays import Ints
from taktline.shop.features import Features, supports
from taktline.shop.plan import Plan, new_plan
from taktline.shop.rows import set_ranges
from taktline.shop.scale import is_flow_shop
from taktline.shop.tables import FOREVER, NONE, OPTION, STEP, Shop

SUPPORTED = Features(routes=True, releases=True, min_waits=True, max_waits=True, other_objective=True)
_MOST_KINDS = 3000
"""Of lots, as each pair has a changeover."""


def is_no_wait_line(shop: Shop) -> bool:
    if not (shop.features.max_waits and supports(SUPPORTED, shop.features) and is_flow_shop(shop)):
        return False
    later_steps = shop.steps[shop.ops["step"].reshape(len(shop.lots), -1)[:, 1:]]
    kinds = np.unique(shop.ops["first_option"][shop.lots["first_op"]])
    return bool((later_steps["min_wait"] == later_steps["max_wait"]).all() and len(kinds) <= _MOST_KINDS)


class NoWaitLine:
    """Its shop has an operation for each lot of the whole one."""

    def __init__(self, whole: Shop) -> None:
        self._whole = whole
        self._ops = np.arange(len(whole.ops)).reshape(len(whole.lots), -1)
        _, examples, kinds = np.unique(
            whole.ops["first_option"][self._ops[:, 0]], return_index=True, return_inverse=True
        )
        starts, ends = self._offsets(self._ops[examples])
        count = len(examples)

        options = np.zeros(count, OPTION)
        options["length"] = ends[:, -1] - starts[:, -1]
        options["column"] = np.arange(count)
        options["row"] = np.arange(count) * count
        changeovers = _changeovers(starts, ends)
        options["repeat"] = changeovers.diagonal()
        steps = np.zeros(count, STEP)
        steps["family"] = np.arange(count)
        steps["max_run"] = steps["max_wait"] = FOREVER
        steps["feeder"] = steps["part"] = NONE

        ops = whole.ops[self._ops[:, -1]]
        ops["step"] = ops["first_option"] = kinds
        ops["last_option"] = kinds + 1
        ops["earliest"] += starts[kinds, -1]
        for name in ("first_link", "last_link", "first_follower", "last_follower", "tied"):
            ops[name] = 0
        lots = whole.lots.copy()
        set_ranges(lots, "op", np.ones(len(lots), np.int64))
        lots["first_final"] = lots["first_op"]
        channels = whole.channels[:1].copy()
        channels["initial_family"], channels["initial_row"] = NONE, count * count
        channels["first_channel"], channels["last_channel"] = 0, 1
        self.shop = whole._replace(
            features=Features(releases=True, changeovers=True, other_objective=whole.features.other_objective),
            weights=whole.weights._replace(setup_time=0.0, processing_time=0.0),
            ops=ops,
            steps=steps,
            links=whole.links[:0],
            followers=whole.followers[:0],
            options=options,
            lots=lots,
            channels=channels,
            changeovers=np.append(changeovers, starts[:, -1]),
        )

    def _offsets(self, ops: Ints) -> tuple[Ints, Ints]:
        """When each step of these lots starts and ends, from its lot's start."""
        whole = self._whole
        lengths = whole.options["length"][whole.ops["first_option"][ops]]
        waits = whole.steps["min_wait"][whole.ops["step"][ops]]
        waits[:, 0] = 0
        ends = np.cumsum(waits + lengths, axis=1)
        return ends - lengths, ends

    def reduced_plan(self, plan: Plan) -> Plan:
        return new_plan(self.shop, np.argsort(plan.position[self._ops[:, 0]], kind="stable"))

    def whole_plan(self, plan: Plan) -> Plan:
        return new_plan(self._whole, self._ops[plan.tasks].ravel())


def _changeovers(starts: Ints, ends: Ints) -> Ints:
    """For each two kinds of lot, from the end of the first to the start of the second's last step."""
    gaps = np.full((len(starts), len(starts)), -FOREVER)
    for stage in range(starts.shape[1]):
        np.maximum(gaps, ends[:, stage, None] - starts[None, :, stage], out=gaps)
    changeovers: Ints = gaps + starts[None, :, -1] - ends[:, -1, None]
    return changeovers
