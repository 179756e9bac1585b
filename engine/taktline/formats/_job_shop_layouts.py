"""The layouts in which job-shop benchmarks are published, each brought into the plain one."""

from itertools import groupby

from taktline.errors import Fault, InputError
from taktline.formats._files import at_line

Line = tuple[int, list[str]]
"""Its number, and its words."""


def plain_lines(text: str, source: str) -> list[Line]:
    """The numbers of jobs and machines, and then a line for each job."""
    lines = [(n, words) for n, line in enumerate(text.split("\n"), 1) if (words := line.partition("#")[0].split())]
    if any(map(_is_rule, lines)):
        return _of_or_library(lines, source)
    return _of_taillard(lines, source) if _headed(lines, "times") else lines


def _of_or_library(lines: list[Line], source: str) -> list[Line]:
    """An instance stands between rules of plus signs, below a line that describes it."""
    instances = []
    for _, group in groupby(lines, _is_rule):
        block = list(group)
        sizes = (i for i, (_, words) in enumerate(block) if len(words) == 2 and all(map(str.isdigit, words)))
        if (first := next(sizes, None)) is not None:
            instances.append(block[first:])
    _require_one(len(instances), source)
    return instances[0]


def _is_rule(line: Line) -> bool:
    return line[1][0].startswith("+++")


def _of_taillard(lines: list[Line], source: str) -> list[Line]:
    """A matrix of times, and one of machines, each with a row for a job."""
    _require_one(len(_headed(lines, "times")), source)
    [at_times], at_machines = _headed(lines, "times"), _headed(lines, "machines")
    if not at_times or len(at_machines) != 1 or at_machines[0] < at_times:
        cause = 'expected the numbers of jobs and machines above "Times", and "Machines" below'
        raise InputError([Fault(at_line(source, lines[at_times][0]), cause)])
    times, machines = lines[at_times + 1 : at_machines[0]], lines[at_machines[0] + 1 :]
    if len(times) != len(machines):
        cause = f"there are {len(times)} rows of times, and {len(machines)} of machines"
        raise InputError([Fault(at_line(source, lines[at_machines[0]][0]), cause)])
    number, sizes = lines[at_times - 1]
    plain = [(number, sizes[:2])]
    for (number, durations), (other, route) in zip(times, machines, strict=True):
        if len(durations) != len(route):
            cause = f"it has {len(durations)} times, and line {other} has {len(route)} machines"
            raise InputError([Fault(at_line(source, number), cause)])
        plain.append((number, [word for pair in zip(route, durations, strict=True) for word in pair]))
    return plain


def _headed(lines: list[Line], heading: str) -> list[int]:
    return [i for i, (_, words) in enumerate(lines) if len(words) == 1 and words[0].casefold() == heading]


def _require_one(instances: int, source: str) -> None:
    if instances != 1:
        raise InputError([Fault(source, f"it holds {instances} instances. Give a file with one")])
