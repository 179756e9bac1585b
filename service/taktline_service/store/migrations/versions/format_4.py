"""Adds the activations under way, the events that they are to carry over, and the count of unplanned work."""

from alembic import op
from sqlalchemy import BigInteger, Column, Double, Integer, LargeBinary, Text

revision = "4"
down_revision = "3"


def upgrade() -> None:
    op.create_table(
        "activations",
        Column("plant_id", Text, primary_key=True),
        Column("call_id", Text, primary_key=True),
        Column("version", BigInteger, nullable=False),
        Column("until", Double, nullable=False),
    )
    op.add_column("updates", Column("events", LargeBinary))
    op.add_column("summaries", Column("unplanned", Integer, nullable=False, server_default="0"))
