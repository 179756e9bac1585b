"""The tables as the latest migration leaves them. Messages are stored in protobuf's binary form."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    false,
    true,
)

metadata = MetaData()

snapshots = Table(
    "plant_snapshots",
    metadata,
    Column("plant_id", Text, primary_key=True),
    Column("version", BigInteger, nullable=False),
    Column("problem", LargeBinary, nullable=False),
    Column("schedule", LargeBinary, nullable=False),
    Column("signals", Text, nullable=False, server_default="[]"),  # the watermarks
    Column("checksum", BigInteger, nullable=False, server_default="0"),
)

# Each version since the plant's snapshot, as a `Delta`.
changes = Table(
    "plant_changes",
    metadata,
    Column("plant_id", Text, primary_key=True),
    Column("version", BigInteger, primary_key=True),
    Column("schedule", LargeBinary, nullable=False),
    Column("problem", LargeBinary, nullable=False),
    Column("places", Text, nullable=False),
    Column("checksum", BigInteger, nullable=False),
)

# A row for each live plant, with its latest version. Small, as every replica reads all of it several times a second.
summaries = Table(
    "plant_summaries",
    metadata,
    Column("plant_id", Text, primary_key=True),
    Column("version", BigInteger, nullable=False),
    Column("objective", Double, nullable=False),
    Column("late_orders", Integer, nullable=False),
    Column("now", BigInteger),
    Column("unplanned", Integer, nullable=False, server_default="0"),
    Column("search_owed", Boolean, nullable=False, server_default=false()),
    Column("search_claimed_at", Double, nullable=False, server_default="0"),
)

# The `Solve` calls that are to activate a plant, each with the version that it began at.
activations = Table(
    "activations",
    metadata,
    Column("plant_id", Text, primary_key=True),
    Column("call_id", Text, primary_key=True),
    Column("version", BigInteger, nullable=False),
    Column("until", Double, nullable=False),
)

write_leases = Table(
    "turns",
    metadata,
    Column("plant_id", Text, primary_key=True),
    Column("holder", Text, nullable=False),
    Column("until", Double, nullable=False),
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
    Column("stored_at", BigInteger, nullable=False),
    Index("history_by_age", "stored_at"),
    Index("history_by_order", "plant_id", "order_digest", "version", "position"),
    Index("history_by_time", "plant_id", "end_time"),
)

# The backlog for watchers, and the outbox for Kafka. Of a deleted plant only the update that says so is left.
updates = Table(
    "updates",
    metadata,
    Column("plant_id", Text, primary_key=True),
    Column("version", BigInteger, primary_key=True),
    Column("sent_at", Double),
    Column("body", LargeBinary, nullable=False),
    Column("events", LargeBinary),  # a RescheduleRequest, if an activation was under way
    Column("checksum", BigInteger),  # of the body. Earlier releases wrote none
    Column("headline", Text),
)

# Apart from the summaries, so that publishing doesn't lock the row that a plant's writer needs.
publications = Table(
    "publications",
    metadata,
    Column("plant_id", Text, primary_key=True),
    Column("version", BigInteger, nullable=False),
    Column("snapshot_version", BigInteger, nullable=False, server_default="0"),
    Column("snapshot_parts", Integer, nullable=False, server_default="0"),
    Column("snapshot_claimed_at", Double, nullable=False, server_default="0"),
)

# Always empty between transactions.
trial_writes = Table(
    "trial_writes",
    metadata,
    Column("writer", Text, primary_key=True),
    Column("filler", LargeBinary),
)

events = Table(
    "events",
    metadata,
    Column("plant_id", Text, primary_key=True),
    Column("event_id", Text, primary_key=True),
    Column("version", BigInteger, nullable=False),
    Column("stored_at", BigInteger, nullable=False),
    Column("of_any_source", Boolean, nullable=False, server_default=true()),  # earlier releases kept no source
    Index("events_by_age", "stored_at"),
)

# Plants share partitions but commit apart, so each has a row until the partition's own row passes it.
offsets = Table(
    "offsets",
    metadata,
    Column("cluster", Text, primary_key=True),  # with the topic's id, as in `Partition.origin`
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
    Column("stored_at", BigInteger, nullable=False),
    Column("plant_id", Text, nullable=False),
    Column("published", Boolean, nullable=False, default=False),
    Column("replayed", Boolean, nullable=False, default=False),
    Index("dead_letters_by_age", "stored_at"),
    Index("dead_letters_to_publish", "published", "id"),
)
