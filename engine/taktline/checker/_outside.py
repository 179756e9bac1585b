"""The rule on outside machines, such as a supplier, which take any number of lots at once."""

from collections.abc import Iterator
from operator import attrgetter

from taktline.checker._history import History
from taktline.checker._problem import IndexedProblem, RouteStep
from taktline.checker._schedule import IndexedSchedule
from taktline.checker._slots import UNMOUNT
from taktline.errors import Fault
from taktline.model.wording import quoted


def can_go_outside(shop: IndexedProblem, step: RouteStep) -> bool:
    return shop.master.fitted.isdisjoint(step.tools)


def outside_work_has_no_setups(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    if not shop.master.has_outside:
        return
    for setup in plan.setups:
        # Only a report can have put a copy there, and it must get back to the store.
        if setup.station.is_outside and not setup.on_record and setup.kind != UNMOUNT:
            yield setup.breaks("outside work", "is on an outside machine, which has no setups")
    ops, fitted = plan.ops, shop.master.fitted
    needs_a_mount = ops.step.where(lambda step: not can_go_outside(shop, step))
    for op in plan.at(ops.station.where(attrgetter("is_outside")) & needs_a_mount & ~ops.on_record):
        tools = " and ".join(quoted(tool) for tool in op.step.tools if tool in fitted)
        yield op.breaks("outside work", f"needs {tools} fitted, and an outside machine has no setups")
