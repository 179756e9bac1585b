"""The topics' names, and creating those that are missing."""

from dataclasses import dataclass

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import NoError, TopicAlreadyExistsError, for_code

from taktline_service.logs import log


@dataclass(frozen=True)
class Topics:
    prefix: str

    @property
    def orders(self) -> str:
        return f"{self.prefix}.orders"

    @property
    def machine_status(self) -> str:
        return f"{self.prefix}.machine-status"

    @property
    def schedules(self) -> str:
        return f"{self.prefix}.schedules"

    @property
    def snapshots(self) -> str:
        return f"{self.prefix}.snapshots"

    @property
    def dead_letters(self) -> str:
        return f"{self.prefix}.dead-letters"

    @property
    def all(self) -> list[str]:
        return [self.orders, self.machine_status, self.schedules, self.snapshots, self.dead_letters]


async def create_missing(admin: AIOKafkaAdminClient, topics: Topics, partitions: int | None = None) -> None:
    """Replicas, and partitions unless given, are left to the broker's defaults."""
    existing = await admin.list_topics()
    if missing := [_new(name, partitions, name == topics.snapshots) for name in topics.all if name not in existing]:
        for name, code, *_ in (await admin.create_topics(missing)).topic_errors:
            if for_code(code) not in (NoError, TopicAlreadyExistsError):
                log.warning("can't create a topic", topic=name, reason=for_code(code).__name__)


def _new(name: str, partitions: int | None, is_compacted: bool) -> NewTopic:
    settings = {"cleanup.policy": "compact"} if is_compacted else {}
    topic = NewTopic(name, -1, -1, replica_assignments={}, topic_configs=settings)
    topic.num_partitions = partitions or -1  # aiokafka won't be given one of the two without the other
    return topic
