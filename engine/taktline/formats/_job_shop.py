"""The text formats of job-shop (.jss) and flexible job-shop (.fjs) benchmarks."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from taktline.errors import Fault, InputError
from taktline.formats._files import at_line
from taktline.formats._job_shop_layouts import Line, plain_lines
from taktline.model.validation.limits import MAX_LENGTH, MAX_LENGTH_YEARS
from taktline.model.wording import quoted
from taktline.v1 import Problem

MAX_MACHINES = 100_000
_START = 946_684_800  # 2000-01-01T00:00:00Z: the formats have no dates

Job = list[list[int]]
"""For each step, its machines and durations in turn."""


class _JobsRead(NamedTuple):
    machines: range
    jobs: list[Job]
    faults: list[Fault]


def _classic_job(numbers: list[int]) -> Job:
    if len(numbers) % 2:
        raise ValueError(f"expected pairs of machine and duration, found {len(numbers)} numbers")
    return [numbers[i : i + 2] for i in range(0, len(numbers), 2)]


def _flexible_job(numbers: list[int]) -> Job:
    job, at = [], 1
    if not numbers[0]:
        raise ValueError("the job has 0 steps")
    for step in range(1, numbers[0] + 1):
        if at >= len(numbers) or (end := at + 1 + 2 * numbers[at]) > len(numbers):
            raise ValueError(f"the line ends before step {step} of {numbers[0]} is complete")
        machines = numbers[at + 1 : end : 2]
        if not machines or len(set(machines)) < len(machines):
            raise ValueError(f"step {step} lists {'a machine twice' if machines else 'no machine'}")
        job.append(numbers[at + 1 : end])
        at = end
    if at < len(numbers):
        raise ValueError(f"the line goes on after the last of its {numbers[0]} steps")
    return job


# How each format reads a job, and the usual number of its first machine.
FORMATS: dict[str, tuple[Callable[[list[int]], Job], int]] = {".jss": (_classic_job, 0), ".fjs": (_flexible_job, 1)}


def parse_job_shop(text: str, source: str) -> Problem:
    """Reads the format that the suffix of `source` names, or else the one that the text fits."""
    lines = plain_lines(text, source)
    count = _read_header(lines, source)
    suffix = Path(source).suffix.lower()
    suffixes = [suffix] if suffix in FORMATS else [".fjs"] if len(lines[0][1]) == 3 else list(FORMATS)
    usual = [_read_jobs(lines, suffix, FORMATS[suffix][1], count, source) for suffix in suffixes]
    fitting = [reading for reading in usual if not reading.faults]
    if not fitting:  # some collections number the machines the other way
        others = (_read_jobs(lines, suffix, 1 - FORMATS[suffix][1], count, source) for suffix in suffixes)
        fitting = [reading for reading in others if not reading.faults]
    if len(fitting) > 1:
        raise InputError([Fault(source, "it can be read as either text format. End its name in .jss or .fjs")])
    if not fitting:
        raise InputError(min(usual, key=lambda reading: len(reading.faults)).faults)
    return _problem(Path(source).stem.encode(errors="replace").decode(), fitting[0].machines, fitting[0].jobs)


def _read_header(lines: list[Line], source: str) -> int:
    """Returns the number of machines."""
    if not lines:
        raise InputError([Fault(source, "there is nothing in it, where a problem was expected")])
    number, words = lines[0]
    # A third number, the mean of options a step, says nothing that the jobs don't.
    if len(words) not in (2, 3) or not all(map(_is_count, words[:2])):
        cause = f"expected JSON, or the numbers of jobs and machines, found {quoted(' '.join(words))}"
    elif int(words[1]) > MAX_MACHINES:
        cause = f"there are {int(words[1]):,} machines, and the limit is {MAX_MACHINES:,}"
    else:
        return int(words[1])
    raise InputError([Fault(at_line(source, number), cause)])


def _is_count(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 20


def _count(word: str) -> int:
    if not _is_count(word):
        raise ValueError(f"expected a whole number of 0 or more, found {quoted(word)}")
    return int(word)


def _read_jobs(lines: list[Line], suffix: str, first: int, machine_count: int, source: str) -> _JobsRead:
    (read_job, _), (header, (count, *_)) = FORMATS[suffix], lines[0]
    machines = range(first, first + machine_count)
    jobs, faults, count_of = [], [], cache(_count)
    if int(count) != len(lines) - 1:
        faults.append(Fault(at_line(source, header), f"it announces {count} jobs, but the file has {len(lines) - 1}"))
    for number, words in lines[1:]:
        try:
            jobs.append(read_job(list(map(count_of, words))))
            _check_job(jobs[-1], machines)
        except ValueError as error:
            faults.append(Fault(at_line(source, number), str(error)))
    return _JobsRead(machines, jobs, faults)


def _check_job(job: Job, machines: range) -> None:
    for step, numbers in enumerate(job, 1):
        for i in range(0, len(numbers), 2):
            if numbers[i] not in machines:
                raise ValueError(
                    f"step {step} is on machine {numbers[i]}, but the machines are {machines.start} "
                    f"to {machines.stop - 1}"
                )
            if numbers[i + 1] > MAX_LENGTH:
                raise ValueError(f"step {step} takes {numbers[i + 1]} s, and the limit is {MAX_LENGTH_YEARS} years")


def _problem(name: str, machines: range, jobs: list[Job]) -> Problem:
    problem = Problem()
    problem.plant.id, problem.start_time.seconds, problem.objective.makespan = name, _START, 1
    ids = {machine: problem.plant.machines.add(id=f"machine-{machine}").id for machine in machines}
    for n, job in enumerate(jobs, 1):
        product = problem.plant.products.add(id=f"job-{n}")
        problem.orders.add(id=product.id, product=product.id, quantity=1)
        for k, numbers in enumerate(job, 1):
            options = product.steps.add(id=f"step-{k}").options
            for i in range(0, len(numbers), 2):
                options.add(machine=ids[numbers[i]]).fixed_duration.seconds = numbers[i + 1]
    return problem
