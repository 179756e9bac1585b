"""Replicas of the service on a real Kafka and PostgreSQL, all on loopback."""

import copy
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import taktline
from taktline.v1 import Problem, Schedule
from taktline_service.live import NewPlan
from taktline_service.live.revisions import for_activation
from taktline_service.store import Store, Transaction
from testkit.service.broker import Broker, Kafka
from testkit.service.postgres import Postgres
from testkit.service.server import TAKTLINE, Process, environment

PARTITIONS = 6


@dataclass
class Rig:
    folder: Path
    broker: Broker
    postgres: Postgres
    store: str
    kafka: Kafka
    started: list[Process] = field(default_factory=list)
    variables: dict[str, str] = field(default_factory=environment)

    def prepare(self) -> None:
        """So that no replica has to compile the kernels."""
        taktline.warm_up()

    def replica(self, *options: str) -> Process:
        """With the default settings, but for the options."""
        words = [
            *TAKTLINE,
            "serve",
            "--port=0",
            "--http-port=0",
            f"--store={self.store}",
            *self.kafka.options,
            *options,
        ]
        self.started.append(Process(words, self.folder, self.variables))
        return self.started[-1]

    def plant(self, plant_id: str, problem: Problem, schedule: Schedule) -> Problem:
        """Makes a copy live as `Solve` would, without searching again."""
        problem = copy.deepcopy(problem)
        problem.plant.id = plant_id
        with closing(Store(self.store)) as store:
            store.commit(Transaction(plant_id, for_activation(None, NewPlan.of(problem, schedule))))
        return problem


@contextmanager
def rigged(kind: type[Rig] = Rig) -> Iterator[Rig]:
    with ExitStack() as held:
        folder = Path(held.enter_context(tempfile.TemporaryDirectory(prefix="taktline-rig-")))
        postgres, broker = held.enter_context(Postgres()), Broker(folder)
        held.callback(broker.kill)
        broker.start()
        kafka = held.enter_context(closing(Kafka(broker.address, "load", PARTITIONS)))
        rig = kind(folder, broker, postgres, postgres.new_database(), kafka)
        rig.prepare()
        held.callback(lambda: [replica.kill() for replica in rig.started])
        yield rig


def stop(replica: Process) -> None:
    replica.process.terminate()
    replica.process.wait()


def processor_seconds(replica: Process) -> float:
    """Of all its threads so far, on Linux."""
    fields = Path(f"/proc/{replica.process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def peak_megabytes(replica: Process) -> float:
    """On Linux."""
    status = dict(line.split(":", 1) for line in Path(f"/proc/{replica.process.pid}/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) / 1024
