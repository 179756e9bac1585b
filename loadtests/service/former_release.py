"""Replicas of the release that stored each version whole, taken from this clone's history, to compare with."""

import copy
import os
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from pathlib import Path

import psycopg

from loadtests.service.rig import Rig, rigged
from taktline.v1 import Problem, Schedule
from testkit.service.server import environment

REVISION = "4eae4b5"
_PREPARE = """
import sys, taktline
from taktline_service.store import Store
taktline.warm_up()
Store(sys.argv[1]).close()
"""


class FormerRig(Rig):
    """Its store has format 3."""

    def prepare(self) -> None:
        archive, source = self.folder / "release.tar", self.folder / "release"
        subprocess.run(["git", "archive", f"--output={archive}", REVISION], cwd=Path(__file__).parents[2], check=True)
        with tarfile.open(archive) as files:
            files.extractall(source, filter="data")
        self.variables = environment(
            PYTHONPATH=os.pathsep.join(str(source / part) for part in ("engine", "service", "client"))
        )
        subprocess.run([sys.executable, "-c", _PREPARE, self.store], env=self.variables, check=True)

    def plant(self, plant_id: str, problem: Problem, schedule: Schedule) -> Problem:
        problem = copy.deepcopy(problem)
        problem.plant.id = plant_id
        messages = problem.SerializeToString(), schedule.SerializeToString()
        now = schedule.as_of_time.seconds or None
        with psycopg.connect(self.store) as connection:
            connection.execute("INSERT INTO plants VALUES (%s, 1, %s, %s)", (plant_id, *messages))
            connection.execute("INSERT INTO summaries VALUES (%s, 1, 0, 0, %s)", (plant_id, now))
            connection.execute("INSERT INTO publications VALUES (%s, 1)", (plant_id,))
        return problem


def each_release(with_former: bool) -> Iterator[tuple[str, Rig]]:
    """One rig after the other, each with its release's name."""
    with rigged() as rig:
        yield "This", rig
    if with_former:
        with rigged(FormerRig) as rig:
            yield REVISION, rig
