"""Runs the real `taktline solve`, and finds the problems to run it on."""

import os
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import click

import taktline
from taktline.v1 import Problem, Schedule

_PROBLEM_SUFFIXES = {".json", ".jss", ".fjs", ".txt"}
_MEASURE = """
import resource, subprocess, sys, time
began = time.monotonic()
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
print(time.monotonic() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""
"""A small process in between, as a child's peak memory counts from its parent's."""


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


def run(*arguments: object, **environment: str) -> Cost:
    """Runs `taktline`. Raises ClickException with its message if it fails."""
    words = list(map(str, arguments))
    command = [sys.executable, "-c", _MEASURE, sys.executable, "-m", "taktline_service", *words]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment, check=False)
    if done.returncode:
        raise click.ClickException(f"taktline {' '.join(words)}: {done.stderr.strip()}")
    seconds, peak = map(float, done.stdout.split())
    return Cost(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10))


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
