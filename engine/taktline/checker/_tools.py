"""The rules on held and fitted tools."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from operator import attrgetter

from taktline.checker._columns import combined, crowded
from taktline.checker._history import History
from taktline.checker._problem import IndexedProblem
from taktline.checker._schedule import IndexedSchedule
from taktline.checker._slots import (
    CHANGEOVER,
    MOUNT,
    UNMOUNT,
    Channel,
    Copy,
    PlannedOperation,
    PlannedSetup,
    as_they_happened,
    copy_text,
    overlaps,
)
from taktline.errors import Fault
from taktline.model.wording import instant_text, length_text, quoted


def operations_hold_their_tools(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    def flaw(held: tuple[Copy, ...], wanted: tuple[str, ...]) -> str:
        if tuple(tool for tool, _ in held) != wanted:
            needs = "one copy each of " + ", ".join(map(quoted, wanted)) if wanted else "no tool"
            return f"holds {_listed(held)}, but needs {needs}"
        unknown = [copy for copy in held if not 1 <= copy[1] <= shop.master.tools[copy[0]].copies]
        return f"holds {_listed(unknown)}, which doesn't exist" if unknown else ""

    pairs = combined(plan.ops.marks.regrouped(attrgetter("tools")), plan.ops.step.regrouped(attrgetter("tools")))
    for op in plan.at(pairs.where(lambda pair: flaw(*pair))):
        yield op.breaks("tools", flaw(op.tools, op.step.tools))


def copies_have_one_holder(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    ops, (rows, copies) = plan.ops, plan.holds
    for copy in crowded(copies.ids, ops.start[rows], ops.end[rows], ops.leave[rows]) if shop.master.tools else ():
        for last, op in overlaps(plan.at(rows[copies.ids == copy])):
            yield op.breaks("tools", f"holds {copy_text(copies.values[copy])} at the same time as {last}")


def copies_are_in_service(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    slots: list[PlannedOperation | PlannedSetup] = []
    if shop.outages:
        last = max(end for outages in shop.outages.values() for _, end in outages)
        slots += plan.at((plan.ops.start < last) & plan.ops.marks.where(attrgetter("tools")) & ~history.has_run)
        slots += [setup for setup in plan.setups if setup.kind == MOUNT and setup.start >= history.now]
    for slot in slots:
        for copy in slot.tools:
            if slot.start < (back := shop.in_service_from(copy, slot.start)):
                yield slot.breaks("tools", f"takes {copy_text(copy)}, out of service until {instant_text(back)}")


def mounts_take_their_time(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    for setup in plan.setups:
        if setup.kind == CHANGEOVER or setup.on_record:
            continue
        name, number = setup.copy
        if name not in shop.master.fitted or not 1 <= number <= shop.master.tools[name].copies:
            yield setup.breaks("mounting", "names no copy of a fitted tool")
            continue
        length = shop.master.tools[name].mount if setup.kind == MOUNT else shop.master.tools[name].unmount
        if not setup.holds(length):
            yield setup.breaks("mounting", f"must hold exactly {length_text(length)} of working time")


def fitted_copies_are_in_place(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    fitted = shop.master.fitted
    if not fitted:
        return
    last_move: dict[Copy, PlannedSetup] = {}
    mounted = _mounted_on_record(shop, plan, history)
    for setup in plan.setups:
        if setup.on_record and setup.kind != CHANGEOVER and setup.end > history.now:
            last_move[setup.copy] = setup
    # Among things of length 0 at one instant, unmounts come first, then mounts, then operations.
    slots: list[PlannedSetup | PlannedOperation] = [
        setup for kind in (UNMOUNT, MOUNT) for setup in plan.setups if setup.kind == kind
    ]
    for slot in sorted(slots + list(plan.operations), key=attrgetter("start", "end")):
        if slot.on_record:
            continue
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
            if any(slot.copy in copies for copies in mounted.values()) or (last and slot.start < last.end):
                after = f", after {last}" if last else ""
                yield slot.breaks("mounting", f"takes a copy that is not in the store{after}")
            there.add(slot.copy)
        last_move[slot.copy] = slot


def _mounted_on_record(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> dict[Channel, set[Copy]]:
    """An operation on record has had its own copies, whatever the setups before it."""
    mounted: dict[Channel, set[Copy]] = defaultdict(set)
    for channel, known in shop.opening.items():
        mounted[channel] = {(held.tool, held.copy) for held in known.tools}
    slots: list[PlannedSetup | PlannedOperation] = [*plan.setups, *plan.at(~plan.is_parked)]
    for slot in as_they_happened(slots, shop.opening_time, history.now):
        there = mounted[slot.channel]
        if isinstance(slot, PlannedOperation):
            own = {copy for copy in slot.tools if copy[0] in shop.master.fitted}
        else:
            own = there - {slot.copy} if slot.kind == UNMOUNT else there | set(slot.tools)
        if own != there:
            for others in mounted.values():
                others -= own
            mounted[slot.channel] = own
    return mounted


def _listed(copies: Iterable[Copy]) -> str:
    return " and ".join(map(copy_text, sorted(copies))) or "no tool"
