"""Turns a schedule into a plan, and finds what it names that the problem doesn't have."""

from collections.abc import Iterator

from taktline.checker._plan import CHANGEOVER, MOUNT, UNMOUNT, Copy, Plan, PlannedOperation, PlannedSetup, key_text
from taktline.checker._shop import RouteStep, Shop, Station
from taktline.checker._working_time import NEVER
from taktline.errors import Fault
from taktline.model.validation.limits import FIRST_INSTANT, LAST_INSTANT, MAX_LENGTH
from taktline.model.wording import quoted
from taktline.v1 import Operation, Schedule, Setup, ToolCopy

_KINDS = CHANGEOVER, MOUNT, UNMOUNT


def read_plan(shop: Shop, schedule: Schedule, now: int | None) -> tuple[Plan, list[Fault]]:
    """The plan is complete, and the rules can be put to it, only if there are no faults."""
    record_time = -NEVER if now is None else min(shop.record_time, now)
    faults: list[Fault] = []
    operations = list(_operations(shop, schedule, record_time, faults))
    plan = Plan(operations, _setups(shop, schedule, record_time, faults))
    if len(plan.by_key) < len(operations):
        for op in operations:
            if (other := plan.by_key[op.key]) is not op:
                faults.append(op.breaks("lots", f"is listed again, as operations[{other.index}]"))
    return plan, faults


def _operations(shop: Shop, schedule: Schedule, record_time: int, faults: list[Fault]) -> Iterator[PlannedOperation]:
    # Most of the checker's time goes here, so each field is read once and the explaining is left to `_flaws`.
    routes = {name: shop.master.route(order.product) for name, order in shop.orders.items()}
    stations, no_route = shop.master.stations, dict[str, RouteStep]()
    lengths: dict[tuple[int, str, int], int | None] = {}
    for index, op in enumerate(schedule.operations):
        order, lot, name = key = op.order, op.lot, op.step
        machine, number = channel = op.machine, op.channel
        step, station, quantity = routes.get(order, no_route).get(name), stations.get(machine), op.quantity
        start_time, end_time = op.start_time, op.end_time
        start = promised = start_time.seconds
        end = leave = end_time.seconds
        odd = start_time.nanos or end_time.nanos or not (0 < start <= LAST_INSTANT and 0 < end <= LAST_INSTANT)
        if op.HasField("leave_time"):
            leave = (time := op.leave_time).seconds
            odd = odd or time.nanos or not 0 < leave <= LAST_INSTANT
        if op.HasField("promised_start_time"):
            promised = (time := op.promised_start_time).seconds
            odd = odd or time.nanos or not 0 < promised <= LAST_INSTANT
        if step and station and 0 < number <= station.channels and lot > 0 and quantity > 0:
            if (length := lengths.get(alike := (id(step), machine, quantity))) is None:
                length = lengths[alike] = step.length(station, quantity)
            progress = op.progress if op.HasField("progress") else None
            if on_record := start < record_time or (progress is not None and record_time > -NEVER):
                length = 0 if odd else shop.working[machine].between(start, min(end, start + MAX_LENGTH))
            if length is not None and not (odd and any(_time_flaws(op))):
                tools, pins = _copies(held[:]) if (held := op.tools) else (), (op.pinned_machine, op.pinned_start)
                slot = index, station, channel, start, end, leave, on_record
                yield PlannedOperation(*slot, key, step, quantity, length, promised, tools, progress, pins)
                continue
        for rule, how in _flaws(op, order in routes, step, station):
            faults.append(Fault(f"operations[{index}]", f"{rule}: {key_text(key)} {how}"))


def _copies(held: list[ToolCopy]) -> tuple[Copy, ...]:
    if len(held) == 1:
        return ((held[0].tool, held[0].copy),)
    return tuple(sorted({(copy.tool, copy.copy) for copy in held}))


def _setups(shop: Shop, schedule: Schedule, record_time: int, faults: list[Fault]) -> Iterator[PlannedSetup]:
    for index, setup in enumerate(schedule.setups):
        station, kind = shop.master.stations.get(setup.machine), setup.kind
        start_time, end_time, number = setup.start_time, setup.end_time, setup.channel
        start, end = start_time.seconds, end_time.seconds
        odd = start_time.nanos or end_time.nanos or not (0 < start <= LAST_INSTANT and 0 < end <= LAST_INSTANT)
        if station and 0 < number <= station.channels and kind in _KINDS and not (odd and any(_time_flaws(setup))):
            channel, copy = (station.id, number), (setup.tool, setup.copy)
            yield PlannedSetup(index, station, channel, start, end, end, start < record_time, kind, setup.family, copy)
            continue
        flaws = [*_channel_flaws(setup, station), *_time_flaws(setup)]
        if kind not in _KINDS:
            flaws.append(("references", "is not a changeover, a mount or an unmount"))
        faults += [Fault(f"setups[{index}]", f"{rule}: the setup {how}") for rule, how in flaws]


def _flaws(op: Operation, ordered: bool, step: RouteStep | None, station: Station | None) -> Iterator[tuple[str, str]]:
    if not step:
        yield "references", "is no step of the order's product" if ordered else "belongs to no order of the problem"
    elif station and step.length(station, op.quantity) is None:
        yield "machine options", f"has no option to run on {quoted(station.id)}"
    if op.lot < 1:
        yield "lots", "has a lot number below 1"
    if op.quantity < 1:
        yield "lots", f"has a quantity of {op.quantity}"
    yield from _channel_flaws(op, station)
    yield from _time_flaws(op)


def _channel_flaws(item: Operation | Setup, station: Station | None) -> Iterator[tuple[str, str]]:
    if not station:
        yield "references", f"is on the machine {quoted(item.machine)}, which doesn't exist"
    elif not 1 <= item.channel <= station.channels:
        yield "references", f"is on channel {item.channel} of {quoted(station.id)}, which has 1 to {station.channels}"


def _time_flaws(item: Operation | Setup) -> Iterator[tuple[str, str]]:
    if not (item.HasField("start_time") and item.HasField("end_time")):
        yield "times", "lacks a startTime or an endTime"
    times = [("startTime", item.start_time), ("endTime", item.end_time)]
    if isinstance(item, Operation):
        times += [("leaveTime", item.leave_time), ("promisedStartTime", item.promised_start_time)]
    for name, time in times:
        if time.nanos or not FIRST_INSTANT <= time.seconds <= LAST_INSTANT:
            yield "times", f"has a {name} that is not a whole second in the years 1 to 9999"
