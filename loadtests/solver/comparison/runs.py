"""Runs the solvers one after the other, and keeps each result as it comes, so that a benchmark can be resumed."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import taktline
from loadtests.solver.command import checked, solved

OURS = "taktline"
RIVALS = {"cp-sat-2": 2, "cp-sat-8": 8}
"""With their numbers of workers."""


class Run(NamedTuple):
    instance: str
    solver: str
    limit: float
    seed: int


class Results:
    """The objective of each run, or None where it found no schedule."""

    def __init__(self, folder: Path, resume: bool) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder, self._file = folder, folder / "runs.jsonl"
        *whole_lines, _ = (self._file.read_text() if resume and self._file.exists() else "").split("\n")
        self._file.write_text("".join(f"{line}\n" for line in whole_lines))
        rows = map(json.loads, whole_lines)
        self.objectives: dict[Run, float | None] = {Run(*map(row.get, Run._fields)): row["objective"] for row in rows}

    def complete(self, path: Path, solver: str, limits: Sequence[float], seed: int) -> Iterator[Run]:
        """Makes and yields the runs that are lacking."""
        runs = [run for limit in limits if (run := Run(path.stem, solver, limit, seed)) not in self.objectives]
        for run, objective in (self._ours if solver == OURS else self._rival)(path, runs) if runs else ():
            self.objectives[run] = objective
            with self._file.open("a") as file:
                print(json.dumps({**run._asdict(), "objective": objective}), file=file)
            yield run

    def _ours(self, path: Path, runs: list[Run]) -> Iterator[tuple[Run, float | None]]:
        """A run for each limit, as the search fits itself to its time."""
        taktline.warm_up()
        for run in runs:
            yield run, solved(path, self._schedule_path(run), "--time-limit", run.limit, "--seed", run.seed)[0]

    def _rival(self, path: Path, runs: list[Run]) -> Iterator[tuple[Run, float | None]]:
        """One run serves all limits, as CP-SAT searches the same way whatever its time."""
        from loadtests.solver.comparison.cp_sat.solving import solve

        problem = taktline.read_problem(path)
        schedules = solve(problem, [run.limit for run in runs], RIVALS[runs[0].solver], runs[0].seed)
        for run in runs:
            if schedule := schedules.get(run.limit):
                taktline.write_json(schedule, self._schedule_path(run))
            yield run, checked(problem, schedule, str(self._schedule_path(run))) if schedule else None

    def _schedule_path(self, run: Run) -> Path:
        return self._folder / f"{run.instance}.{run.solver}.{run.limit:g}s.{run.seed}.json"
