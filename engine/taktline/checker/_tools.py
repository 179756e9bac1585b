"""The rules on held and fitted tools."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from taktline.checker._history import History
from taktline.checker._plan import (
    CHANGEOVER,
    MOUNT,
    UNMOUNT,
    Channel,
    Copy,
    Plan,
    PlannedOperation,
    PlannedSetup,
    copy_text,
)
from taktline.checker._shop import Shop
from taktline.errors import Fault
from taktline.model.wording import length_text, quoted


def operations_hold_their_tools(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    tools, right = shop.master.tools, set()
    for op in plan.operations:
        held, wanted = pair = op.tools, op.step.tools
        if not (held or wanted) or pair in right:
            continue
        if tuple(tool for tool, _ in held) != wanted:
            needs = "one copy each of " + ", ".join(map(quoted, wanted)) if wanted else "no tool"
            yield op.breaks("tools", f"holds {_listed(held)}, but needs {needs}")
        elif unknown := [copy for copy in held if not 1 <= copy[1] <= tools[copy[0]].copies]:
            yield op.breaks("tools", f"holds {_listed(unknown)}, which doesn't exist")
        else:
            right.add(pair)


def copies_have_one_holder(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    holder: dict[Copy, PlannedOperation] = {}
    for op in plan.operations if shop.master.tools else ():
        for copy in op.tools:
            if (last := holder.get(copy)) and op.start < last.leave:
                yield op.breaks("tools", f"holds {copy_text(copy)} at the same time as {last}")
            holder[copy] = op


def mounts_take_their_time(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    for setup in plan.setups:
        if setup.kind == CHANGEOVER:
            continue
        name, number = setup.copy
        if name not in shop.master.fitted or not 1 <= number <= shop.master.tools[name].copies:
            yield setup.breaks("mounting", "names no copy of a fitted tool")
            continue
        length = shop.master.tools[name].mount if setup.kind == MOUNT else shop.master.tools[name].unmount
        if not shop.working[setup.station.id].holds(setup.start, setup.end, length):
            yield setup.breaks("mounting", f"must hold exactly {length_text(length)} of working time")


def fitted_copies_are_in_place(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    fitted = shop.master.fitted
    if not fitted:
        return
    last_move: dict[Copy, PlannedSetup] = {}
    mounted: dict[Channel, set[Copy]] = defaultdict(set)
    # Among things of length 0 at one instant, unmounts come first, then mounts, then operations.
    slots: list[PlannedSetup | PlannedOperation] = [
        setup for kind in (UNMOUNT, MOUNT) for setup in plan.setups if setup.kind == kind
    ]
    for slot in sorted(slots + list(plan.operations), key=lambda slot: (slot.start, slot.end)):
        there = mounted[slot.channel]
        if isinstance(slot, PlannedOperation):
            if (there or slot.tools) and there != (own := {copy for copy in slot.tools if copy[0] in fitted}):
                yield slot.breaks("mounting", f"needs {_listed(own)} on its channel, but finds {_listed(there)}")
            continue
        last = last_move.get(slot.copy)
        if slot.kind == UNMOUNT:
            if slot.copy not in there:
                yield slot.breaks("mounting", "takes off a copy that is not on its channel")
            there.discard(slot.copy)
        else:
            if last and (last.kind == MOUNT or slot.start < last.end):
                yield slot.breaks("mounting", f"takes a copy that is not in the store, after {last}")
            there.add(slot.copy)
        last_move[slot.copy] = slot


def _listed(copies: Iterable[Copy]) -> str:
    return " and ".join(map(copy_text, sorted(copies))) or "no tool"
