"""Adds events' sources, updates' checksums and headlines, the snapshots that Kafka has, and a table for trial writes.

A replica with format 6 can go on beside it.
"""

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Double, Integer, LargeBinary, Text, true

revision = "7"
down_revision = "6"


def upgrade() -> None:
    op.add_column("events", Column("of_any_source", Boolean, nullable=False, server_default=true()))
    op.add_column("updates", Column("checksum", BigInteger))
    op.add_column("updates", Column("headline", Text))
    op.add_column("publications", Column("snapshot_version", BigInteger, nullable=False, server_default="0"))
    op.add_column("publications", Column("snapshot_parts", Integer, nullable=False, server_default="0"))
    op.add_column("publications", Column("snapshot_claimed_at", Double, nullable=False, server_default="0"))
    op.create_table("trial_writes", Column("writer", Text, primary_key=True), Column("filler", LargeBinary))
