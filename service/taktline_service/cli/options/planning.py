"""The commands that plan, repair and check a schedule in files."""

from typing import Any

import click

from taktline_service.cli.options.shared import output_option, reads_files, search_of, together
from taktline_service.cli.options.value_types import COUNT, SECONDS, WORKERS

_USUAL_TIME_LIMIT = 10.0
_search_options = together(
    click.option(
        "--iterations", type=COUNT, metavar="N", help="Stop after this many each. Repeatable with one worker."
    ),
    click.option("--seed", default=0, metavar="N", help="Seeds the random numbers."),
    click.option("--workers", type=WORKERS, metavar="N", help="Threads to search with.  [default: every core]"),
)
_search_lots = click.option("--search-lots", is_flag=True, help="Try other lot policies too, each for all products.")


@click.command()
@click.argument("problem")
@click.option(
    "--time-limit",
    type=SECONDS,
    metavar="SECONDS",
    help="How long to search.  [default: 10, or none with --iterations]",
)
@_search_options
@click.option("--method", default="auto", metavar="NAME", help="auto, anneal, tabu, or another of `taktline methods`.")
@_search_lots
@output_option
@click.option("--problem-output", metavar="FILE", help="Also write the problem with the lot policy that was chosen.")
@reads_files
def solve(problem: str, output: str, problem_output: str | None, **search: Any) -> None:
    """Plan a problem, and write its schedule.

    PROBLEM is JSON, a workbook, a folder of CSV tables, or a job shop in the standard text format. The schedule is
    JSON unless its name ends with .csv, .xlsx or .svg. Ctrl-C ends the search early and writes the best so far.
    """
    from taktline_service.cli.actions import planning

    planning.solve(problem, output, problem_output, search_of(search, usual_time_limit=_USUAL_TIME_LIMIT))


@click.command()
@click.argument("problem", required=False)
@reads_files
def methods(problem: str | None) -> None:
    """List the methods of planning, with the plants that each fits.

    With a PROBLEM, say which fit it, and why the others don't.
    """
    from taktline_service.cli.actions import comparing

    comparing.list_methods(problem)


@click.command()
@click.argument("problem")
@click.option(
    "--time-limit", type=SECONDS, metavar="SECONDS", help="For each method.  [default: 10, or none with --iterations]"
)
@_search_options
@click.option("--method", "names", multiple=True, metavar="NAME", help="Only this; give it again for each.")
@_search_lots
@reads_files
def compare(problem: str, names: tuple[str, ...], **search: Any) -> None:
    """Run every method that fits a problem, and print objective, gap and time side by side.

    Gaps are to the best bound that any of them proved. Ctrl-C ends the method in hand, and prints what there is.
    """
    from taktline_service.cli.actions import comparing

    comparing.compare(problem, names, search_of(search, usual_time_limit=_USUAL_TIME_LIMIT))


@click.command()
@click.argument("problem")
@click.argument("schedule")
@click.argument("events")
@click.option(
    "--time-limit", type=SECONDS, metavar="SECONDS", help="How long to reoptimise.  [default: 0, the repair alone]"
)
@_search_options
@click.option("--method", default="auto", metavar="NAME", help="auto, anneal or tabu.")
@output_option
@click.option("--problem-output", metavar="FILE", help="Also write the problem as the events leave it.")
@reads_files
def reschedule(
    problem: str, schedule: str, events: str, output: str, problem_output: str | None, **search: Any
) -> None:
    """Repair a schedule after events, and write the new one.

    PROBLEM is the problem as any earlier events left it, which --problem-output writes for the next call. EVENTS
    holds one event a line, as JSON.
    """
    from taktline_service.cli.actions import planning

    how = search_of(search, usual_time_limit=0)
    how.require_replanning()
    planning.reschedule(problem, schedule, events, output, problem_output, None if how.time_limit == 0 else how)


@click.command()
@click.argument("problem")
@click.argument("schedule")
@click.option("--before", metavar="SCHEDULE", help="The schedule that this one is a repair of.")
@click.option("--events", metavar="EVENTS", help="The one batch of events that it was repaired for.")
@reads_files
def check(problem: str, schedule: str, before: str | None, events: str | None) -> None:
    """Say whether a schedule keeps every rule, and what it scores.

    With --before and --events, PROBLEM is the problem before the events. Exits with 0 if the schedule is valid, 1
    if it is not, and 2 if it can't be judged.
    """
    if (before is None) != (events is None):
        raise click.UsageError("--before and --events go together.")
    from taktline_service.cli.actions import checking

    if not checking.check(problem, schedule, before, events):
        raise click.exceptions.Exit(1)
