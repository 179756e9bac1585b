"""Adds each plant's watermarks, in the column `signals`, and the history of finished work."""

from alembic import op
from sqlalchemy import BigInteger, Column, Integer, LargeBinary, Text

revision = "2"
down_revision = "1"


def upgrade() -> None:
    op.add_column("plants", Column("signals", Text, nullable=False, server_default="[]"))
    op.create_table(
        "history",
        Column("plant_id", Text, primary_key=True),
        Column("version", BigInteger, primary_key=True),
        Column("position", Integer, primary_key=True),
        Column("order_digest", LargeBinary),
        Column("end_time", BigInteger, nullable=False),
        Column("body", LargeBinary, nullable=False),
    )
    op.create_index("history_by_order", "history", ["plant_id", "order_digest", "version", "position"])
    op.create_index("history_by_time", "history", ["plant_id", "end_time"])
