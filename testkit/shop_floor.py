"""Short ways to write problems, schedules and events by hand. Times are minutes from Monday 06:00 UTC.

Keyword arguments that a builder doesn't name are fields of its message, in their JSON form.
"""

from datetime import UTC, datetime, timedelta
from typing import Any

from google.protobuf.json_format import ParseDict

from taktline.v1 import Event, Operation, Problem, Schedule, Setup

Json = dict[str, Any]

START = datetime(2027, 1, 4, 6, tzinfo=UTC)


def at(minute: float) -> str:
    return (START + timedelta(minutes=minute)).isoformat().replace("+00:00", "Z")


def minutes(length: float) -> str:
    return f"{length * 60:.0f}s"


def downtime(start: float, end: float) -> Json:
    return {"startTime": at(start), "endTime": at(end)}


def daily(name: str, *hours: str, **fields: Any) -> Json:
    """A calendar with shifts such as "06:00-14:00" on every day."""
    days = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
    return {"id": name, "shifts": [{"days": days, "start": h[:5], "end": h[6:]} for h in hours]} | fields


def step(name: str, machines: str, length: float, **fields: Any) -> Json:
    """A step that takes as long for any lot, on any of some machines separated by spaces."""
    options = [{"machine": machine, "fixedDuration": minutes(length)} for machine in machines.split()]
    return {"id": name, "options": options} | fields


def product(name: str, *steps: Json, **fields: Any) -> Json:
    return {"id": name, "steps": list(steps)} | fields


def order(name: str, product: str, quantity: int = 1, **fields: Any) -> Json:
    return {"id": name, "product": product, "quantity": quantity} | fields


def problem(products: list[Json], orders: list[Json], *, machines: Json | None = None, **fields: Any) -> Problem:
    """The machines are those that the steps name, and those that `machines` gives fields for.

    "saw-1" is in the work centre "saw". Other fields go to the problem or its plant, whichever has them.
    """
    named = [o["machine"] for p in products for s in p["steps"] for o in s["options"] if "machine" in o]
    settings = {name: {} for name in named} | (machines or {})
    listed = [{"id": name, "workCenter": name.split("-")[0]} | extra for name, extra in settings.items()]
    centers = {m["workCenter"]: {"id": m["workCenter"]} for m in listed if m["workCenter"]}
    centers |= {center["id"]: center for center in fields.pop("workCenters", [])}
    top = {name: fields.pop(name) for name in ("startTime", "objective", "policy") if name in fields}
    plant = {"id": "works", "workCenters": list(centers.values()), "machines": listed, "products": products} | fields
    return ParseDict({"plant": plant, "orders": orders, "startTime": at(0)} | top, Problem())


def operation(order: str, step: str, machine: str, start: float, end: float, **fields: Any) -> Operation:
    """`tools` is a mapping from tool to copy here."""
    fields["tools"] = [{"tool": tool, "copy": copy} for tool, copy in fields.get("tools", {}).items()]
    usual = {"order": order, "lot": 1, "step": step, "quantity": 1, "machine": machine, "channel": 1}
    return ParseDict(usual | downtime(start, end) | fields, Operation())


def stint(worker: str, skill: str, start: float, end: float) -> Json:
    return {"worker": worker, "skill": skill} | downtime(start, end)


def _setup(kind: str, machine: str, start: float, end: float, fields: Json) -> Setup:
    return ParseDict({"kind": kind, "machine": machine, "channel": 1} | downtime(start, end) | fields, Setup())


def changeover(family: str, machine: str, start: float, end: float, **fields: Any) -> Setup:
    return _setup("SETUP_KIND_CHANGEOVER", machine, start, end, {"family": family} | fields)


def mount(tool: str, machine: str, start: float, end: float, **fields: Any) -> Setup:
    return _setup("SETUP_KIND_MOUNT", machine, start, end, {"tool": tool, "copy": 1} | fields)


def unmount(tool: str, machine: str, start: float, end: float, **fields: Any) -> Setup:
    return _setup("SETUP_KIND_UNMOUNT", machine, start, end, {"tool": tool, "copy": 1} | fields)


def schedule(*work: Operation | Setup, now: float | None = None) -> Schedule:
    result = Schedule(
        operations=[item for item in work if isinstance(item, Operation)],
        setups=[item for item in work if isinstance(item, Setup)],
    )
    if now is not None:
        result.as_of_time.FromJsonString(at(now))
    return result


def machine_down(minute: float, machine: str, until: float) -> Event:
    return ParseDict({"time": at(minute), "machineDown": {"machine": machine, "expectedEndTime": at(until)}}, Event())


def machine_up(minute: float, machine: str) -> Event:
    return ParseDict({"time": at(minute), "machineUp": {"machine": machine}}, Event())


def order_placed(minute: float, order: Json, *, rush: bool = False) -> Event:
    return ParseDict({"time": at(minute), "orderPlaced": {"order": order, "rush": rush}}, Event())


def order_cancelled(minute: float, order: str) -> Event:
    return ParseDict({"time": at(minute), "orderCancelled": {"order": order}}, Event())


def event(minute: float, kind: str, **fields: Any) -> Event:
    """Of any kind, by its name in JSON."""
    return ParseDict({"time": at(minute), kind: fields}, Event())


def report(minute: float, kind: str, order: str, step: str = "press", **fields: Any) -> Event:
    """`kind` is "Started", "Progressed" or "Finished"."""
    return event(minute, f"operation{kind}", **{"order": order, "lot": 1, "step": step} | fields)
