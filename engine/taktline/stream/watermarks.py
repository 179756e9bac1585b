"""Watermarks: the time of the latest event on each machine, worker, order and so on. An older one is stale."""

import json
from typing import NamedTuple

from taktline.model.bodies import order_of
from taktline.model.times import NANOS
from taktline.v1 import Event

WatermarkKey = tuple[str | int, ...]
ORDER_KEYS = "order", "resent"
"""When an order was last placed or cancelled, and when it was last sent again with no change."""


class Watermark(NamedTuple):
    nanos: int
    kind: str


def watermark_of(event: Event) -> Watermark:
    return Watermark(event.time.seconds * NANOS + event.time.nanos, event.WhichOneof("body") or "")


def key_of(event: Event) -> WatermarkKey | None:
    """What a later event would overrule it on. Reports and changes of master data add up instead."""
    kind = event.WhichOneof("body")
    body = getattr(event, kind or "id")
    match kind:
        case "machine_down" | "machine_up":
            return "machine", body.machine
        case "machine_slowed":
            return "pace", body.machine
        case "maintenance_planned" | "maintenance_cancelled":
            return "maintenance", body.machine, body.id
        case "tool_down" | "tool_up":
            return "tool", body.tool, body.copy or 1
        case "worker_absent" if body.start_time.seconds > event.time.seconds and body.HasField("start_time"):
            return "absence", body.worker, body.start_time.seconds
        case "worker_absent" | "worker_back":
            return "worker", body.worker
        case "receipt_expected":
            return "receipt", body.material, body.receipt.id
        case "receipt_cancelled":
            return "receipt", body.material, body.id
        case "material_counted":
            return "count", body.material
        case "order_placed" | "order_cancelled":
            return "order", order_of(event)
        case "orders_synced":
            return ("sync",)
        case "order_held" | "order_released":
            return "hold", body.order
        case "operation_pinned" | "operation_unpinned":
            return "pin", body.order, body.lot, body.step
    return None


class Watermarks(dict[WatermarkKey, Watermark]):
    """Never changed once it is shared. The topic ("reuse", id) says when an order's id was last used again."""

    @classmethod
    def read(cls, text: str) -> "Watermarks":
        return cls({tuple(key): Watermark(nanos, kind) for nanos, kind, *key in json.loads(text)})

    def written(self) -> str:
        """This is stored, so later releases must read it."""
        return json.dumps([[*watermark, *key] for key, watermark in self.items()], separators=(",", ":"))

    def since(self, seconds: int, orders: set[str]) -> "Watermarks":
        """Without the old ones, but for those of machines, tools, workers, counts and these orders, which are few."""
        return Watermarks(
            (key, watermark)
            for key, watermark in self.items()
            if watermark.nanos >= seconds * NANOS
            or key[0] in ("machine", "pace", "tool", "worker", "count", "sync")
            or (key[0] not in ("maintenance", "absence", "receipt") and key[1] in orders)
        )
