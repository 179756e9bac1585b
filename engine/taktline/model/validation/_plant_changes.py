"""Checks a change of master data."""

from collections.abc import Iterator

from taktline.errors import Fault
from taktline.model.lists import delete_marked
from taktline.model.lots import fixed_lots, is_free
from taktline.model.master_data import change_plant, entry_key
from taktline.model.orders import is_stopped
from taktline.model.routes import as_ordered, is_fitted
from taktline.model.validation._circles import new_circles
from taktline.model.validation._context import EventContext, EventInHand, Master
from taktline.model.validation._order_events import demand_of
from taktline.model.validation._problem import validate_within
from taktline.model.wording import quoted
from taktline.v1 import Order, Plant, PlantChanged, Problem


def check_plant_change(context: EventContext, subject: EventInHand) -> None:
    report, change, old, new = context.report, subject.event.plant_changed, context.master.problem, Problem()
    new.CopyFrom(old)
    del new.orders[:]
    new.orders.extend(context.orders.values())
    del new.plant.materials[:]
    new.plant.materials.extend(context.master.materials.values())
    unclear = list(_unclear_supplies(change.plant, new.plant))
    change_plant(new, change, subject.now)
    new.record_time.seconds = subject.now
    for order in new.orders if context.placed else ():  # the rest of the batch may still bring what these name
        delete_marked(order.after, [name not in context.orders for name in order.after])
    faults = [*_repeats(change.plant), *_lost(old.plant, new.plant), *_not_removable(change, old.plant)]
    faults += [*unclear, *_counted_otherwise(old.plant, new)]
    if change.plant.id not in ("", old.plant.id):
        faults.append(Fault("plant.id", f"it is for the plant {quoted(change.plant.id)}, not {quoted(old.plant.id)}"))
    if not change.ByteSize():
        faults.append(Fault("", "it changes nothing"))
    for fault in faults:
        report.add(f"{subject.place}.{fault.place}".rstrip("."), f"{subject.owner} can't be taken: {fault.cause}")
    for fault in () if faults else (faults := validate_within(new, report.bounds, subject.now)):
        report.add(subject.place, f"after {subject.owner}, the problem would be wrong at {fault}")
    if faults:
        return
    master, found = Master(new, report), len(report.faults)
    for name in context.speller.open_orders() if change.removed.products or change.removed.tools else ():
        if name in context.orders:
            master.order_checks.check_nothing_is_removed(f"{subject.place}.removed", context.orders[name])
    report.faults[found:] = [Fault(f"{subject.place}.removed", fault.cause) for fault in report.faults[found:]]
    if len(report.faults) == found:
        _check_work_left(context, subject, master)
    if len(report.faults) == found and change.plant.products:
        _check_new_circles(context, subject, master)
    if len(report.faults) == found:
        context.master = master


def _check_work_left(context: EventContext, subject: EventInHand, master: Master) -> None:
    """Once something is removed, a problem can't tell by itself which orders still need people or an oven."""
    plant = master.problem.plant
    if not (plant.workers or any(machine.batch_capacity for machine in plant.machines)):
        return
    if not any(
        each.removed for entries in (plant.workers, plant.machines, plant.tools, plant.products) for each in entries
    ):
        return
    place = subject.place + ".removed" * subject.event.plant_changed.HasField("removed")
    for name in (name for name in context.speller.open_orders() if name in context.orders):
        order = context.orders[name]
        master.order_checks.check_work_left(place, order, _largest_lots_left(context, master, order))


def _largest_lots_left(context: EventContext, master: Master, order: Order) -> dict[str, int]:
    """By step."""
    product, ops = as_ordered(master.products[order.product], order), context.planned.operations_of(order.id)
    policy, largest = product.lot_policy, dict[str, int]()
    lot = policy.min_lot_size if is_free(policy, order.quantity) else max(fixed_lots(policy, order.quantity))[0]
    for step in product.steps:
        its = [op for op in ops if op.step == step.id]
        is_whole = its and not (is_stopped(order) and sum(op.quantity for op in its) < order.quantity)
        largest[step.id] = max(
            [0 if is_whole else lot, *(op.quantity for op in its if not context.speller.is_done(op))]
        )
    return largest


def _check_new_circles(context: EventContext, subject: EventInHand, master: Master) -> None:
    orders = context.orders.values()
    before, after = (demand_of(context, each, orders, subject.now) for each in (context.master, master))
    for circle in new_circles(before, after, context.orders):
        context.report.add(f"{subject.place}.plant.products", f"after {subject.owner}, {circle.cause}")


def _unclear_supplies(change: Plant, plant: Plant) -> Iterator[Fault]:
    known = {material.id: material for material in plant.materials}
    for i, material in enumerate(change.materials):
        place, name, old = f"plant.materials[{i}]", quoted(material.id), known.get(material.id)
        if material.HasField("count") and (old is None or material.count != old.count):
            yield Fault(f"{place}.count", f"to count {name}, send its stock or a materialCounted")
        for k, receipt in enumerate(material.receipts if old else ()):
            if old and not receipt.id and receipt not in old.receipts:
                yield Fault(f"{place}.receipts[{k}].id", f"a receipt of {name} needs an id, to tell it from the others")


def _counted_otherwise(old: Plant, new: Problem) -> Iterator[Fault]:
    """The quantities of live orders would come to mean something else."""
    pairs = zip(old.products, new.plant.products, strict=False)
    changed = {was.id for was, product in pairs if was.decimals != product.decimals}
    for product, order in {order.product: order.id for order in new.orders if order.product in changed}.items():
        cause = f"product {quoted(product)} can't change its decimals while order {quoted(order)} is live"
        yield Fault("plant.products", f"{cause}. Add one with a new id")


def _repeats(change: Plant) -> Iterator[Fault]:
    for field, entries in change.ListFields():
        seen = set()
        for i, entry in enumerate(entries) if field.is_repeated else ():
            if (key := entry_key(entry)) in seen:
                yield Fault(f"plant.{field.json_name}[{i}]", "it lists this entry twice")
            seen.add(key)


def _not_removable(change: PlantChanged, plant: Plant) -> Iterator[Fault]:
    for field, entries in change.removed.ListFields():
        if not field.is_repeated:
            yield Fault(f"removed.{field.json_name}", "only entries of the plant's lists can be removed")
            continue
        known, changed = ({entry_key(entry) for entry in getattr(each, field.name)} for each in (plant, change.plant))
        for i, entry in enumerate(entries):
            place, key = f"removed.{field.json_name}[{i}]", entry_key(entry)
            name = quoted(key) if isinstance(key, str) else "such transport"
            if key not in known:
                yield Fault(place, f"the plant has no {name} to remove")
            elif key in changed:
                yield Fault(place, f"it both changes and removes {name}")
    for name in ("machines", "tools", "products", "workers"):
        for i in (i for i, entry in enumerate(getattr(change.plant, name)) if entry.removed):
            yield Fault(f"plant.{name}[{i}].removed", "to remove an entry, list it under removed")


def _lost(old: Plant, new: Plant) -> Iterator[Fault]:
    """The changes that would leave the live schedule with something that no longer exists."""
    instead = "Add one with a new id"
    for was, machine in zip(old.machines, new.machines, strict=False):
        if (machine.channels or 1) < (was.channels or 1) or machine.carousel != was.carousel:
            cause = f"machine {quoted(was.id)} can't lose channels, or start or stop being a carousel. {instead}"
            yield Fault("plant.machines", cause)
        if (machine.outside, bool(machine.batch_capacity)) != (was.outside, bool(was.batch_capacity)):
            cause = f"machine {quoted(was.id)} can't start or stop being outside, or taking loads. {instead}"
            yield Fault("plant.machines", cause)
    for had, tool in zip(old.tools, new.tools, strict=False):
        if (tool.count or 1) < (had.count or 1) or is_fitted(tool) != is_fitted(had):
            cause = f"tool {quoted(had.id)} can't lose copies, or start or stop being fitted. Send toolDown instead"
            yield Fault("plant.tools", cause)
