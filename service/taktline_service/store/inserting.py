"""Inserts into several tables at once. Each statement costs the service far more than a small row does."""

from collections.abc import Mapping, Sequence
from functools import cache

from sqlalchemy import Connection, Executable, Table, bindparam, insert

Rows = Sequence[Mapping[str, object]]
_Shape = tuple[tuple[Table, tuple[str, ...]], ...]


def insert_all(connection: Connection, tables: Mapping[Table, Rows]) -> None:
    """PostgreSQL takes those that get one row each in one statement."""
    can_join = connection.dialect.name == "postgresql"
    single = {table: rows[0] for table, rows in tables.items() if can_join and len(rows) == 1}
    if single:
        values = {f"{table.name}_{name}": value for table, row in single.items() for name, value in row.items()}
        connection.execute(_joined(tuple((table, tuple(row)) for table, row in single.items())), values)
    for table, rows in tables.items():
        if rows and table not in single:
            connection.execute(_plain(table), rows)


@cache
def _plain(table: Table) -> Executable:
    return insert(table)


@cache
def _joined(shape: _Shape) -> Executable:
    *others, last = (
        insert(table).values({name: bindparam(f"{table.name}_{name}") for name in names}) for table, names in shape
    )
    return last.add_cte(*(each.cte() for each in others))
