"""Stores each version's changes, and the whole plant only now and then. Each of those has a checksum.

An older replica would take a snapshot for the latest version. So the tables that it reads get other names, and what it
finds under the old ones fails with a message.
"""

import zlib

from alembic import op
from sqlalchemy import BigInteger, Column, LargeBinary, Text, text

revision = "6"
down_revision = "5"

_MESSAGE = "this store has been upgraded to format 6, which this release of Taktline cannot use. Upgrade this replica"
_OLD_COLUMNS = {
    "plants": "plant_id text, version bigint, problem bytea, schedule bytea, signals text",
    "summaries": "plant_id text, version bigint, objective float8, late_orders integer, now bigint, unplanned integer,"
    " search_owed boolean, search_claimed_at float8",
}


def upgrade() -> None:
    op.rename_table("plants", "plant_snapshots")
    op.rename_table("summaries", "plant_summaries")
    op.add_column("plant_snapshots", Column("checksum", BigInteger, nullable=False, server_default="0"))
    op.create_table(
        "plant_changes",
        Column("plant_id", Text, primary_key=True),
        Column("version", BigInteger, primary_key=True),
        Column("schedule", LargeBinary, nullable=False),
        Column("problem", LargeBinary, nullable=False),
        Column("places", Text, nullable=False),
        Column("checksum", BigInteger, nullable=False),
    )
    _add_checksums()
    for name, columns in _OLD_COLUMNS.items():
        _refuse(name, columns)


def _add_checksums() -> None:
    connection = op.get_bind()
    read = text("SELECT version, problem, schedule, signals FROM plant_snapshots WHERE plant_id = :plant")
    write = text("UPDATE plant_snapshots SET checksum = :checksum WHERE plant_id = :plant")
    for plant_id in connection.scalars(text("SELECT plant_id FROM plant_snapshots")).all():
        version, problem, schedule, signals = connection.execute(read, {"plant": plant_id}).one()
        total = 0
        for part in (plant_id.encode(), str(version).encode(), problem, schedule, signals.encode()):
            total = zlib.crc32(part, zlib.crc32(len(part).to_bytes(8, "big"), total))
        connection.execute(write, {"plant": plant_id, "checksum": total})


def _refuse(name: str, columns: str) -> None:
    if op.get_bind().dialect.name == "sqlite":  # which names the table that a view lacks
        op.execute(f'CREATE VIEW {name} AS SELECT * FROM "{_MESSAGE}"')
        return
    body = f"BEGIN RAISE EXCEPTION '{_MESSAGE}'; END"
    op.execute(f"CREATE FUNCTION former_{name}() RETURNS TABLE ({columns}) LANGUAGE plpgsql AS $$ {body} $$")
    op.execute(f"CREATE VIEW {name} AS SELECT * FROM former_{name}()")
