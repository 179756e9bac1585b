"""Checks what is said of work under way: in a report, and in a problem's progress, lots and pins."""

from collections.abc import Mapping

from google.protobuf.timestamp_pb2 import Timestamp

from taktline.model.validation import limits
from taktline.model.validation._report import FaultReport
from taktline.model.wording import did_you_mean, instant_text, quoted
from taktline.v1 import Machine, OperationPinned, OperationReport, Order, Problem, Product, Run


def check_report(
    report: FaultReport, place: str, owner: str, told: OperationReport, machines: Mapping[str, Machine], latest: int
) -> None:
    """All but which operation it names. `latest` is when it is given."""
    if told.machine:
        _check_channel(report, place, owner, told, machines)
    report.count(f"{place}.channel", owner, told.channel * (not told.machine), limits.MAX_CHANNELS)
    report.count(f"{place}.goodQuantity", owner, told.good_quantity)
    report.count(f"{place}.scrapQuantity", owner, told.scrap_quantity)
    report.count(f"{place}.quantity", owner, told.quantity)
    report.length(f"{place}.remainingDuration", owner, told.remaining_duration)
    if told.finished and told.paused:
        report.add(place, f"{owner} has an operation both finished and paused")
    if told.assumed and not told.finished:
        report.add(f"{place}.assumed", f"{owner} has an operation that is assumed to be finished, and is not finished")
    least = latest - limits.MAX_LENGTH
    for i, run in enumerate(told.earlier_runs):
        here = f"{place}.earlierRuns[{i}]"
        _check_channel(report, here, owner, run, machines)
        report.count(f"{here}.goodQuantity", owner, run.good_quantity)
        if not (run.channel and run.HasField("start_time") and run.HasField("end_time")):
            report.add(here, f"{owner} has an earlier run with no channel, start or end")
        least = _check_times(report, here, owner, run, least, latest)
    _check_times(report, place, owner, told, latest - limits.MAX_LENGTH, latest)


def _check_channel(
    report: FaultReport, place: str, owner: str, where: OperationReport | Run, machines: Mapping[str, Machine]
) -> None:
    report.reference(f"{place}.machine", owner, "machine", where.machine, machines)
    if machine := machines.get(where.machine):
        report.count(f"{place}.channel", owner, where.channel, machine.channels or 1)


def _check_times(
    report: FaultReport, place: str, owner: str, span: OperationReport | Run, least: int, latest: int
) -> int:
    """Returns the last of its times."""
    given: list[tuple[str, Timestamp]] = [("start", span.start_time)] * span.HasField("start_time")
    given += [("end", span.end_time)] * span.HasField("end_time")
    for name, time in given:
        if report.instant(f"{place}.{name}Time", owner, time):
            if not least <= time.seconds <= latest:
                bounds = f"from {instant_text(least)} to {instant_text(latest)}, when it is reported"
                report.add(f"{place}.{name}Time", f"{owner} has {instant_text(time.seconds)} here, not a time {bounds}")
            least = max(least, time.seconds)
    return least


def step_names(order: Order, products: Mapping[str, Product]) -> list[str]:
    """Of its route, and those that it once had."""
    route = order.steps or (products[order.product].steps if order.product in products else ())
    return [step.id for step in [*route, *order.former_steps]]


def check_work_under_way(report: FaultReport, problem: Problem, operations: int) -> None:
    """`operations` is how many the orders need at the least."""
    if not (problem.progress or problem.lots or problem.pins):
        return
    if problem.HasField("record_time"):
        report.add("recordTime", "a live plant's progress, lots and pins are in its schedule. Clear them, or this")
    orders = {order.id: order for order in problem.orders}
    products = {product.id: product for product in problem.plant.products}
    machines = {machine.id: machine for machine in problem.plant.machines}

    def check_key(place: str, owner: str, key: OperationReport | OperationPinned) -> None:
        report.reference(f"{place}.order", owner, "order", key.order, orders)
        report.count(f"{place}.lot", owner, key.lot, limits.LAST_LOT)
        if key.order in orders and key.step not in (names := step_names(orders[key.order], products)):
            cause = f"{owner} names step {quoted(key.step)}, which order {quoted(key.order)} doesn't have"
            report.add(f"{place}.step", cause + did_you_mean(key.step, names))

    for i, told in enumerate(problem.progress):
        place, owner = f"progress[{i}]", f"the progress of order {quoted(told.order)}"
        check_key(place, owner, told)
        check_report(report, place, owner, told, machines, problem.start_time.seconds)
        if told.HasField("end_time") and not (told.finished or told.paused):
            report.add(f"{place}.endTime", f"{owner} has an end, but is neither finished nor paused")
    for i, pin in enumerate(problem.pins):
        place, owner = f"pins[{i}]", f"a pin of order {quoted(pin.order)}"
        check_key(place, owner, pin)
        report.instant(f"{place}.startTime", owner, pin.start_time)
        if pin.machine:
            report.reference(f"{place}.machine", owner, "machine", pin.machine, machines)
    _check_lots(report, problem, orders, products, operations)


def _check_lots(
    report: FaultReport, problem: Problem, orders: Mapping[str, Order], products: Mapping[str, Product], operations: int
) -> None:
    first, given = dict[tuple[str, int], int](), 0
    for i, lot in enumerate(problem.lots):
        place, owner = f"lots[{i}]", f"lot {lot.lot} of order {quoted(lot.order)}"
        report.reference(f"{place}.order", owner, "order", lot.order, orders)
        report.count(f"{place}.quantity", owner, lot.quantity)
        if not 1 <= lot.lot <= limits.LAST_LOT:
            report.add(f"{place}.lot", f"{owner} needs a number from 1 to {limits.LAST_LOT:,}")
        elif first.setdefault((lot.order, lot.lot), i) != i:
            report.add(place, f"{owner} is already listed, in lots[{first[lot.order, lot.lot]}]")
        given += len(step_names(orders[lot.order], products)) if lot.order in orders else 0
    if operations <= report.bounds.operations < given:
        most = f"{report.bounds.operations_name} is {report.bounds.operations:,}"
        report.add("lots", f"the lots come to {given:,} operations, and {most}")
