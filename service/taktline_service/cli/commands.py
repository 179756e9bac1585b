"""The arguments and help of the commands that plan, and of the demo."""

from typing import Any

import click

from taktline_service.cli.kinds import COUNT, SECONDS, WORKERS, Amount, brokers, output_option, reads_files, together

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
    from taktline import Search
    from taktline_service.cli import planning

    if search["time_limit"] is None and search["iterations"] is None:
        search["time_limit"] = 10.0
    planning.solve(problem, output, problem_output, Search(**search))


@click.command()
@click.argument("problem", required=False)
@reads_files
def methods(problem: str | None) -> None:
    """List the methods of planning, with the plants that each fits.

    With a PROBLEM, say which fit it, and why the others don't.
    """
    from taktline_service.cli import comparing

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
    from taktline import Search
    from taktline_service.cli import comparing

    if search["time_limit"] is None and search["iterations"] is None:
        search["time_limit"] = 10.0
    comparing.compare(problem, names, Search(**search))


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
    from taktline import Search
    from taktline_service.cli import planning

    if search["time_limit"] is None and search["iterations"] is None:
        search["time_limit"] = 0
    how = Search(**search)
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
    from taktline_service.cli import checking

    if not checking.check(problem, schedule, before, events):
        raise click.exceptions.Exit(1)


_HOURS = Amount(1e5)


@click.command()
@click.argument("problem")
@click.option("--weeks", type=Amount(500), help="For how long things go wrong.  [default: as long as the plan takes]")
@click.option("--breakdowns", type=Amount(1000), default=10, help="A week, in the whole plant.")
@click.option("--repair-hours", type=Amount(1000), default=4, help="The mean length of a breakdown.")
@click.option("--rush-orders", type=Amount(1000), default=2, help="A week.")
@click.option("--noise", type=Amount(2), default=0.1, help="The standard deviation of a duration, as a share of it.")
@click.option("--reorder-days", type=click.IntRange(1, 3650), metavar="N", help="Place every order again so often.")
@click.option(
    "--report-minutes", type=click.IntRange(1, 10**5), default=60, metavar="N", help="Between progress reports."
)
@click.option(
    "--frozen-hours",
    type=_HOURS,
    multiple=True,
    help="A frozen horizon to try; give it again for each.  [default: the problem's]",
)
@click.option("--seeds", type=click.IntRange(1, 1000), default=3, metavar="N", help="How many times to play it.")
@click.option("--seed", default=0, metavar="N", help="The first seed.")
@click.option(
    "--time-limit",
    type=SECONDS,
    metavar="SECONDS",
    help="For each search; the first plan gets ten times that.  [default: 0.5, or none with --iterations]",
)
@click.option("--iterations", type=COUNT, metavar="N", help="Likewise. Repeatable with one worker.")
@click.option("--workers", type=WORKERS, metavar="N", help="Threads to search with.  [default: every core]")
@click.option("-o", "--output", default="simulation.png", metavar="FILE", help="The plot: .png, .svg or .pdf.")
@reads_files
def simulate(problem: str, output: str, **options: Any) -> None:
    """Compare four ways of answering weeks of mishaps.

    Plays PROBLEM through seeded breakdowns, rush orders and noisy durations, with each policy in turn: waiting it
    out, repair alone, repair with reoptimisation, and solving afresh. Prints a table, and writes a plot.
    """
    from taktline import Search
    from taktline.simulation import MishapRates, Setting
    from taktline_service.cli import simulating

    limit, iterations, days = options["time_limit"], options["iterations"], options["reorder_days"]
    search = Search(
        time_limit=0.5 if limit is None and iterations is None else limit,
        iterations=iterations,
        seed=options["seed"],
        workers=options["workers"],
    )
    rates = MishapRates(
        **{name: options[name] for name in ("weeks", "breakdowns", "rush_orders", "noise")},
        repair_time=options["repair_hours"] * 3600,
        reorder_every=days and days * 86_400,
    )
    setting = Setting(rates=rates, search=search, report_every=options["report_minutes"] * 60)
    horizons = [round(hours * 3600) for hours in options["frozen_hours"]]
    simulating.simulate(problem, output, setting, options["seeds"], horizons)


@click.command()
@click.option(
    "--kafka",
    is_flag=False,
    flag_value="127.0.0.1:9092",
    metavar="[HOST:PORT]",
    callback=brokers,
    help="Send the events through this broker (127.0.0.1:9092 if none is named), on topics of the demo's own.",
)
@click.option("--time-limit", type=SECONDS, default=5, metavar="SECONDS", help="For each of its three searches.")
def demo(kafka: str | None, time_limit: float) -> None:
    """Start the service and play a bad day in a radiator plant."""
    from taktline_service.demo import play

    play(kafka, time_limit)
