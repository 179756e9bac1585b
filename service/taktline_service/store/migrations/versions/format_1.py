"""The first format. A released migration never changes: add the next one beside it."""

from alembic import op
from sqlalchemy import JSON, BigInteger, Column, Double, Integer, LargeBinary, Text

revision = "1"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "plants",
        Column("plant_id", Text, primary_key=True),
        Column("version", BigInteger, nullable=False),
        Column("problem", LargeBinary, nullable=False),
        Column("schedule", LargeBinary, nullable=False),
    )
    op.create_table(
        "updates",
        Column("plant_id", Text, primary_key=True),
        Column("version", BigInteger, primary_key=True),
        Column("sent_at", Double),
        Column("body", LargeBinary, nullable=False),
    )
    op.create_table(
        "publications",
        Column("plant_id", Text, primary_key=True),
        Column("version", BigInteger, nullable=False),
    )
    op.create_table(
        "events",
        Column("plant_id", Text, primary_key=True),
        Column("event_id", Text, primary_key=True),
        Column("version", BigInteger, nullable=False),
    )
    op.create_table(
        "offsets",
        Column("cluster", Text, primary_key=True),
        Column("topic", Text, primary_key=True),
        Column("partition_number", Integer, primary_key=True),
        Column("plant_id", Text, primary_key=True),
        Column("next_offset", BigInteger, nullable=False),
    )
    op.create_table(
        "dead_letters",
        Column("id", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
        Column("topic", Text, nullable=False),
        Column("partition_number", Integer, nullable=False),
        Column("record_offset", BigInteger, nullable=False),
        Column("reason", Text, nullable=False),
        Column("headers", JSON, nullable=False),
        Column("record_key", LargeBinary),
        Column("record_value", LargeBinary),
    )
