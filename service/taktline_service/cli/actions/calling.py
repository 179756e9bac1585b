"""`taktline activate`, `send`, `improve` and `watch`, which call a running service."""

import os
import re
from collections.abc import Callable, Sequence
from functools import partial

import click
from google.protobuf.json_format import MessageToJson

import taktline
from taktline import Fault
from taktline.formats import is_table_of_orders, parse_json, read_new_orders
from taktline.v1 import Event, Order, OrderPlaced, Product, RescheduleResponse, ScheduleUpdate, UpdateCause
from taktline_client import Mirror
from taktline_service import summary
from taktline_service.cli.actions.connection import Server, connected, faults_placed, products_of
from taktline_service.cli.actions.files import conventions, valid_problem
from taktline_service.text import clipped, counted, printable

_LIST_BYTES = 300
_OPTIONAL_FIELDS = {
    "due_time": "due time",
    "release_time": "release time",
    "weight": "weight",
    "steps": "own route",
    "labels": "labels",
    "after": "earlier orders",
}


def activate(server: Server, path: str, time_limit: float, expected_version: int | None) -> None:
    problem = valid_problem(path)
    with connected(server) as client:
        response = client.solve(problem, time_limit=time_limit, activate=True, expected_version=expected_version)
    rows = [
        ("Live", printable(f"{problem.plant.id}, version {response.version}")),
        *summary.of_schedule(problem, response.schedule),
    ]
    if disturbed := round(response.schedule.metrics.disturbed):
        rows.append(("Disturbed", counted(disturbed, "operation")))
    summary.console().print(summary.table(rows))


def send(server: Server, plant: str, source: str, dry_run: bool) -> None:
    with connected(server) as client:
        live = client.get_schedule(plant)
        events, placed = _events(source, live.time_zone, partial(products_of, client, plant))
        for event in (event for event in events if not event.HasField("time")):
            event.time.CopyFrom(live.now_time)
        known = {op.order for op in live.schedule.operations}
        again = [event for event in events if event.order_placed.order.id in known]
        before = {order.id: order for order in client.get_problem(plant).problem.orders} if again else {}
        with faults_placed(placed):
            response = client.reschedule(plant, events, dry_run=dry_run)
    rows = of_response(response, dry_run)
    if orders := [event.order_placed.order for event in again if event.id not in response.duplicate_event_ids]:
        rows.append(("Replaced", clipped(", ".join(order.id for order in orders), _LIST_BYTES)))
    if lost := [f"{own.id}: {names}" for own in orders if (names := _left_out(before.get(own.id, own), own))]:
        rows.append(("Left out, so unset", clipped("; ".join(lost), _LIST_BYTES)))
    if response.duplicate_event_ids:
        rows.append(("Skipped", f"{counted(len(response.duplicate_event_ids), 'event')} that had taken effect already"))
    summary.console().print(summary.table(rows))


def _left_out(old: Order, new: Order) -> str:
    """What an order had that its new version lacks."""
    names = {field.name for field, _ in old.ListFields()} - {field.name for field, _ in new.ListFields()}
    return ", ".join(words for name, words in _OPTIONAL_FIELDS.items() if name in names)


def improve(server: Server, plant: str, time_limit: float, dry_run: bool) -> None:
    with connected(server) as client:
        response = client.reschedule(plant, time_limit=time_limit, dry_run=dry_run)
    gain = summary.number(response.update.gain) if response.HasField("update") else "none; the schedule stays as it is"
    summary.console().print(summary.table([*of_response(response, dry_run), ("Gain", gain)]))


def _events(
    source: str, time_zone: str, products: Callable[[], Sequence[Product]]
) -> tuple[list[Event], Callable[[Fault], Fault]]:
    """With what places the service's faults in the file."""
    if source.lstrip().startswith("{"):
        return [parse_json(os.fsencode(source), Event)], lambda fault: Fault(
            fault.place.removeprefix("events[0]").lstrip("."), fault.cause
        )
    if not is_table_of_orders(source, conventions()):
        return taktline.read_events(source, conventions()), lambda fault: Fault(f"{source}, {fault.place}", fault.cause)
    orders, placed = read_new_orders(source, time_zone, conventions(), products())

    def in_table(fault: Fault) -> Fault:
        return placed(
            Fault(re.sub(r"^events(\[[0-9]+\])?(\.orderPlaced(\.order)?)?", r"orders\1", fault.place), fault.cause)
        )

    return [Event(order_placed=OrderPlaced(order=order, rush=order.rush)) for order in orders], in_table


def of_response(response: RescheduleResponse, dry_run: bool) -> list[summary.Row]:
    rows = [("Version", f"{response.version}" + ", as nothing was stored" * dry_run)]
    return rows + _of_update(response.update) if response.HasField("update") else rows


def _of_update(update: ScheduleUpdate) -> list[summary.Row]:
    changes = update.changes
    counts = {
        "changed": len(changes.changed_operations),
        "added": len(changes.added_operations),
        "removed": len(changes.removed_operations),
    }
    rows = [
        ("Operations", ", ".join(f"{count:,} {word}" for word, count in counts.items())),
        ("Objective", summary.number(changes.metrics.objective)),
    ]
    if update.cause != UpdateCause.UPDATE_CAUSE_SNAPSHOT:
        rows += summary.of_disturbances(changes.disturbances)
    for label, orders in (("Now late", update.late_orders), ("On time again", update.recovered_orders)):
        if orders:
            rows.append((label, clipped(", ".join(map(summary.of_delivery, orders)), _LIST_BYTES)))
    rows += summary.of_shortages(changes.shortages, time_zone=None)
    is_of_several = len(update.event_ids) != 1
    return rows + summary.of_unplanned(changes.unplanned) + summary.of_notices(update.notices, is_of_several)


def watch(server: Server, plant: str, until: int | None, as_json: bool) -> None:
    with connected(server) as client:
        for update in client.watch(plant, Mirror()):
            if as_json:
                click.echo(MessageToJson(update, indent=None))
            elif update.deleted:
                summary.console().print(summary.table([("Version", f"{update.version}: deleted")]))
            else:
                cause = UpdateCause.Name(update.cause).removeprefix("UPDATE_CAUSE_").lower()
                title = clipped(f"{update.version}: {cause} {', '.join(update.event_ids)}".rstrip(), _LIST_BYTES)
                summary.console().print(summary.table([("Version", title), *_of_update(update)]), end="\n\n")
            if update.deleted or (until and update.version >= until):
                return
