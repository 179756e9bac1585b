"""Runs the real `taktline solve`, and finds the problems to run it on."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import click

import taktline
from taktline.v1 import Problem, Schedule

PLANTS = Path(__file__).with_name("plants")
_PROBLEM_SUFFIXES = {".json", ".jss", ".fjs", ".txt"}


class Cost(NamedTuple):
    """What a whole command took."""

    seconds: float
    megabytes: float


def problems_in(paths: Iterable[Path]) -> list[Path]:
    """A folder stands for the problems directly in it."""
    found = {}
    for path in paths:
        inside = (file for file in path.glob("[!.]*") if file.is_file() and file.suffix in _PROBLEM_SUFFIXES)
        if not (files := sorted(inside) if path.is_dir() else [path]):
            raise click.UsageError(f"{path} holds no problems")
        found |= {file.resolve(): file for file in files}
    problems = list(found.values())
    if len({path.stem for path in problems}) < len(problems):
        raise click.UsageError("two problems have the same name, so their rows and schedules would be mixed up")
    return problems


def run(*arguments: object) -> Cost:
    """Runs `taktline`. Raises ClickException with its message if it fails."""
    began = time.monotonic()
    with tempfile.TemporaryFile("w+") as errors:
        command = [sys.executable, "-m", "taktline_service", *map(str, arguments)]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors) as process:
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            errors.seek(0)
            raise click.ClickException(f"taktline {' '.join(command[3:])}: {errors.read().strip()}")
    return Cost(time.monotonic() - began, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def solved(problem: Path, output: Path, *options: object) -> tuple[float, Cost]:
    """The objective of the command's schedule. Raises ClickException if there is no valid one."""
    cost = run("solve", problem, *options, "-o", output)
    return checked(taktline.read_problem(problem), taktline.read_schedule(output), str(output)), cost


def checked(problem: Problem, schedule: Schedule, name: str) -> float:
    """The objective, as the checker scores it. Raises ClickException if the schedule breaks a rule."""
    verdict = taktline.check(problem, schedule)
    if verdict.metrics is None:
        raise click.ClickException(f"{name}: {verdict.faults[0]}")
    return verdict.metrics.objective
