"""`taktline sync`."""

import re
from collections.abc import Callable, Mapping, Sequence

from taktline import Fault, InputError
from taktline.formats import Export, read_orders
from taktline.v1 import Event, Order
from taktline_service import summary
from taktline_service.cli.actions.calling import of_response
from taktline_service.cli.actions.connection import Server, connected, faults_placed, products_of
from taktline_service.cli.actions.files import conventions, time_of_flag
from taktline_service.text import counted, printable

_ORDERS_SHOWN = 20


def sync(server: Server, plant: str, source: str, time: str | None, dry_run: bool, force: bool) -> None:
    with connected(server) as client:
        live = client.get_schedule(plant)
        export = read_orders(source, live.time_zone, conventions(), products_of(client, plant))
        event = Event(time=time_of_flag("--time", time, live.time_zone) or live.now_time, orders_synced=export.synced)
        event.orders_synced.force |= force
        _require_past(export, event.time.seconds, live.time_zone)
        with faults_placed(lambda fault: _in_file(fault, source, export.placed)):
            response = client.reschedule(plant, [event], dry_run=dry_run)
    orders = {order.id: order for order in export.synced.orders}
    update = response.update
    rows = [
        (
            "Sent",
            f"{counted(len(orders), 'order')} and {counted(len(export.synced.progress), 'report')}",
        ),
        ("Placed", _listed(update.placed_orders, orders)),
        ("Changed", _listed(update.changed_orders, orders)),
        ("Cancelled", _listed(update.cancelled_orders, orders)),
        *of_response(response, dry_run),
    ]
    if export.left_out:
        rows.append(("Left out", printable(f"{', '.join(export.left_out)}; only orders and progress are sent")))
    summary.console().print(summary.table(rows))


def _require_past(export: Export, time: int, time_zone: str) -> None:
    """The time is not taken from the file, as one mistyped date would then move the plant's now for good."""
    for i, report in enumerate(export.synced.progress):
        for place, reported in (("startTime", report.start_time), ("endTime", report.end_time)):
            if reported.seconds > time:
                cause = f"it is after {summary.instant(time_zone, time)}. Say when the file was written with --time"
                raise InputError([export.placed(Fault(f"progress[{i}].{place}", cause))])


def _in_file(fault: Fault, source: str, placed: Callable[[Fault], Fault]) -> Fault:
    place = re.sub(r"^events(\[0\])?(\.ordersSynced)?\.?", "", fault.place)
    if place.startswith(("orders[", "progress[")):
        return placed(Fault(place, fault.cause))
    return Fault("--time" if place == "time" else source, fault.cause)


def _listed(names: Sequence[str], orders: Mapping[str, Order]) -> str:
    if not names:
        return "none"
    shown = ", ".join(summary.labelled(orders.get(name, Order(id=name))) for name in names[:_ORDERS_SHOWN])
    return f"{len(names):,}: {shown}" + (", ..." if len(names) > _ORDERS_SHOWN else "")
