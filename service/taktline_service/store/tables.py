"""The tables as the latest migration leaves them. Messages are stored in protobuf's binary form."""

from sqlalchemy import JSON, BigInteger, Column, Double, Index, Integer, LargeBinary, MetaData, Table, Text

metadata = MetaData()

plants = Table(
    "plants",
    metadata,
    Column("plant_id", Text, primary_key=True),
    Column("version", BigInteger, nullable=False),
    Column("problem", LargeBinary, nullable=False),
    Column("schedule", LargeBinary, nullable=False),
    Column("signals", Text, nullable=False, server_default="[]"),
)

history = Table(
    "history",
    metadata,
    Column("plant_id", Text, primary_key=True),
    Column("version", BigInteger, primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("order_digest", LargeBinary),
    Column("end_time", BigInteger, nullable=False),
    Column("body", LargeBinary, nullable=False),
    Index("history_by_order", "plant_id", "order_digest", "version", "position"),
    Index("history_by_time", "plant_id", "end_time"),
)

# The backlog for watchers, and the outbox for Kafka.
updates = Table(
    "updates",
    metadata,
    Column("plant_id", Text, primary_key=True),
    Column("version", BigInteger, primary_key=True),
    Column("sent_at", Double),
    Column("body", LargeBinary, nullable=False),
)

# Apart from `plants`, so that publishing neither locks nor rewrites a plant's large row.
publications = Table(
    "publications",
    metadata,
    Column("plant_id", Text, primary_key=True),
    Column("version", BigInteger, nullable=False),
)

events = Table(
    "events",
    metadata,
    Column("plant_id", Text, primary_key=True),
    Column("event_id", Text, primary_key=True),
    Column("version", BigInteger, nullable=False),
)

# Plants share partitions but commit apart, so each has a row until the partition's own row passes it.
offsets = Table(
    "offsets",
    metadata,
    Column("cluster", Text, primary_key=True),
    Column("topic", Text, primary_key=True),
    Column("partition_number", Integer, primary_key=True),
    Column("plant_id", Text, primary_key=True),
    Column("next_offset", BigInteger, nullable=False),
)

dead_letters = Table(
    "dead_letters",
    metadata,
    Column("id", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
    Column("topic", Text, nullable=False),
    Column("partition_number", Integer, nullable=False),
    Column("record_offset", BigInteger, nullable=False),
    Column("reason", Text, nullable=False),
    Column("headers", JSON, nullable=False),
    Column("record_key", LargeBinary),
    Column("record_value", LargeBinary),
)
