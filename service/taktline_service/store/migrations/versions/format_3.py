"""Adds what replicas share, the times that retention goes by, and dead letters that outlast their publication."""

import time

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Double, Integer, Text, false

revision = "3"
down_revision = "2"


def upgrade() -> None:
    op.create_table(
        "summaries",
        Column("plant_id", Text, primary_key=True),
        Column("version", BigInteger, nullable=False),
        Column("objective", Double, nullable=False),
        Column("late_orders", Integer, nullable=False),
        Column("now", BigInteger),
    )
    op.create_table(
        "turns",
        Column("plant_id", Text, primary_key=True),
        Column("holder", Text, nullable=False),
        Column("until", Double, nullable=False),
    )
    for table in ("events", "history", "dead_letters"):
        op.add_column(table, Column("stored_at", BigInteger, nullable=False, server_default=str(int(time.time()))))
        op.create_index(f"{table}_by_age", table, ["stored_at"])
    op.add_column("dead_letters", Column("plant_id", Text, nullable=False, server_default=""))
    op.add_column("dead_letters", Column("published", Boolean, nullable=False, server_default=false()))
    op.add_column("dead_letters", Column("replayed", Boolean, nullable=False, server_default=false()))
    op.create_index("dead_letters_to_publish", "dead_letters", ["published", "id"])
