"""Reads the orders that an ERP exports. That needs no plant, but for its time zone and its products' units."""

import os
from collections.abc import Callable, Sequence
from datetime import UTC
from pathlib import Path
from typing import NamedTuple

from taktline.errors import Fault, InputError
from taktline.formats._files import FilePath, file_text, read_bytes, read_text, within
from taktline.formats._json_in import build, load
from taktline.formats.tables.conventions import Conventions, own_names
from taktline.formats.tables.dates import zone_named
from taktline.formats.tables.grids import SEPARATED, WORKBOOKS, Grid
from taktline.formats.tables.headings import has_headings
from taktline.formats.tables.layout import ORDER_OPERATIONS, ORDER_USES, ORDERS, PROGRESS, table_named
from taktline.formats.tables.reading import Reading
from taktline.formats.tables.separated import read_folder, read_separated
from taktline.formats.tables.workbooks import is_workbook, read_workbook
from taktline.model.wording import quoted
from taktline.runtime.collector import collector_paused
from taktline.v1 import Order, OrdersSynced, Problem, Product

Placing = Callable[[Fault], Fault]
_SYNCED = ("orders", "progress")
_ROUTES = (ORDER_OPERATIONS, ORDER_USES)


class Export(NamedTuple):
    synced: OrdersSynced
    placed: Placing
    """Places a fault of `orders[i]` or `progress[i]` in the file."""
    left_out: list[str]
    """The file's other tables or fields, which the user should be told of."""


@collector_paused()
def read_orders(path: FilePath, time_zone: str, conventions: Conventions, products: Sequence[Product] = ()) -> Export:
    """From a workbook, a folder of CSV tables, one CSV file of orders, or an `OrdersSynced` or `Problem` in JSON.

    Times with no offset are in `time_zone`, unless the tables' settings give another. `products` are the plant's.
    """
    source, suffix = os.fspath(path), Path(path).suffix.lower()
    if Path(path).is_dir():
        return _of_tables(source, _complete_folder(Path(path), conventions), time_zone, conventions, products)
    data = read_bytes(path)
    if is_workbook(data) or suffix in WORKBOOKS:
        return _of_tables(source, read_workbook(data, source, own_names(conventions)), time_zone, conventions, products)
    text = file_text(data, path, conventions.encoding)
    if suffix == ".json" or text.lstrip().startswith("{"):
        return _of_json(source, text)
    return _of_tables(source, [_grid_of_orders(data, path, conventions)], time_zone, conventions, products)


def is_table_of_orders(path: FilePath, conventions: Conventions) -> bool:
    """And not a file of events. Spreadsheets save tables as .txt too."""
    if (suffix := Path(path).suffix.lower()) == ".txt":
        return read_text(path, conventions.encoding).lstrip()[:1] not in "{["
    return suffix in SEPARATED | WORKBOOKS


def read_new_orders(
    path: FilePath, time_zone: str, conventions: Conventions, products: Sequence[Product] = ()
) -> tuple[list[Order], Placing]:
    """From a CSV file or a workbook, whose sheets other than the orders and their routes may hold anything."""
    source, data = os.fspath(path), read_bytes(path)
    grids = (
        read_workbook(data, source, own_names(conventions))
        if is_workbook(data)
        else [_grid_of_orders(data, path, conventions)]
    )
    if orders := [grid for grid in grids if table_named(grid.name) is ORDERS]:
        grids = orders + [
            grid for table in _ROUTES for grid in grids if table_named(grid.name) is table and has_headings(grid, table)
        ]
    else:
        grids = [grid.named(ORDERS.names[0]) for grid in grids]
    export = _of_tables(source, grids, time_zone, conventions, products)
    return list(export.synced.orders), export.placed


def _complete_folder(folder: Path, conventions: Conventions) -> list[Grid]:
    """With their operations lost, orders would go back to their products' routes."""
    grids = read_folder(folder, conventions)
    if empty := [grid for grid in grids if grid.is_empty and table_named(grid.name) in (*_ROUTES, PROGRESS)]:
        cause = "it is empty, as a failed export leaves it. A table with no rows still needs its headings"
        raise InputError(Fault(grid.place, cause) for grid in empty)
    return grids


def _grid_of_orders(data: bytes, path: FilePath, conventions: Conventions) -> Grid:
    grid = read_separated(data, Path(path), conventions.encoding, ORDERS, own_names(conventions))
    if grid.name != Path(path).stem and table_named(grid.name) not in (None, ORDERS):
        cause = f"the mapping says that it holds {grid.name}, and a lone file must hold Orders. Give the folder"
        raise InputError([Fault(grid.place, cause)])
    return grid.named(ORDERS.names[0])


def _of_tables(
    source: str, grids: list[Grid], time_zone: str, conventions: Conventions, products: Sequence[Product]
) -> Export:
    grids = [grid for grid in grids if not grid.is_empty]
    if len(grids) == 1 and (not table_named(grids[0].name) or _holds_orders(grids[0])):
        grids = [grids[0].named(ORDERS.names[0])]
    if not any(table_named(grid.name) is ORDERS for grid in grids):
        raise InputError([Fault(source, "it has no table of Orders, or not even that table's headings")])
    reading = Reading(source, grids, conventions, time_zone, products)
    problem = reading.problem
    if faults := [*_unknown_zone(problem.plant.time_zone or time_zone), *_repeated_ids(problem)]:
        raise InputError(map(reading.placed, faults))
    reading.doubts.warn()
    left_out = [table.names[0] for table in reading.tables if not table.lists or table.lists[0] not in _SYNCED]
    return Export(OrdersSynced(orders=problem.orders, progress=problem.progress), reading.placed, left_out)


def _holds_orders(grid: Grid) -> bool:
    """Though it has another table's name."""
    table = table_named(grid.name)
    return has_headings(grid, ORDERS) and not (table and has_headings(grid, table))


def _unknown_zone(name: str) -> list[Fault]:
    is_unknown = name and zone_named(name) is UTC
    return [Fault("plant.timeZone", f"there is no time zone {quoted(name)}")] if is_unknown else []


def _repeated_ids(problem: Problem) -> list[Fault]:
    first: dict[str, int] = {}
    return [
        Fault(f"orders[{i}].id", f"orders[{first[order.id]}] has this id already")
        for i, order in enumerate(problem.orders)
        if order.id and first.setdefault(order.id, i) != i
    ]


def _of_json(source: str, text: str) -> Export:
    def placed(fault: Fault) -> Fault:
        return Fault(within(source, fault.place), fault.cause)

    value = load(text, source)
    keys = {key for key, _ in value} if isinstance(value, tuple) else set()
    others = [field for field in Problem.DESCRIPTOR.fields if field.name not in _SYNCED]
    left_out = [field.json_name for field in others if keys & {field.name, field.json_name}]
    if not left_out:
        return Export(build(value, OrdersSynced, source), placed, [])
    problem = build(value, Problem, source)
    return Export(OrdersSynced(orders=problem.orders, progress=problem.progress), placed, left_out)
