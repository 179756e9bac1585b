"""The commands that play a plant through mishaps."""

from typing import Any

import click

from taktline_service.cli.options.shared import reads_files, search_of
from taktline_service.cli.options.value_types import COUNT, SECONDS, WORKERS, Amount, brokers

_USUAL_TIME_LIMIT = 0.5
_HOUR = 3600
_DAY = 86_400
_HOURS = Amount(1e5)


@click.command()
@click.argument("problem")
@click.option("--weeks", type=Amount(500), help="For how long things go wrong.  [default: as long as the plan takes]")
@click.option("--breakdowns", type=Amount(1000), default=10, help="A week, in the whole plant.")
@click.option("--repair-hours", type=Amount(1000), default=4, help="The mean length of a breakdown.")
@click.option("--rush-orders", type=Amount(1000), default=2, help="A week.")
@click.option("--absences", type=Amount(1000), default=1, help="A week, among all the workers.")
@click.option("--absence-hours", type=Amount(1000), default=24, help="The mean length of an absence.")
@click.option("--late-deliveries", type=Amount(1), default=0.2, help="The share of the receipts that come late.")
@click.option("--delay-hours", type=Amount(1000), default=48, help="The mean delay of those.")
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
@click.option(
    "--calm",
    "calms",
    type=Amount(1e6),
    multiple=True,
    help="A policy.calm to try; give it again for each.  [default: the problem's]",
)
@click.option(
    "--slack-hours",
    type=_HOURS,
    multiple=True,
    help="A policy.slack to try; give it again for each.  [default: the problem's]",
)
@click.option("--search-after-reports", is_flag=True, help="Reoptimise after reports too, as the service does. Slow.")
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

    Plays PROBLEM through seeded breakdowns, rush orders, absences, late deliveries and noisy durations, with each
    policy in turn: waiting it out, repair alone, repair with reoptimisation, and solving afresh. Prints a table, and
    writes a plot. With several values of --calm, the plot shows what each costs in tardiness and in disturbed work.
    """
    from taktline.simulation import MishapRates, Setting
    from taktline_service.cli.actions import simulating

    limits = {name: options[name] for name in ("time_limit", "iterations", "seed", "workers")}
    search = search_of(limits, usual_time_limit=_USUAL_TIME_LIMIT)
    days = options["reorder_days"]
    rates = MishapRates(
        **{
            name: options[name]
            for name in ("weeks", "breakdowns", "rush_orders", "absences", "late_deliveries", "noise")
        },
        repair_time=options["repair_hours"] * _HOUR,
        absence_time=options["absence_hours"] * _HOUR,
        delivery_delay=options["delay_hours"] * _HOUR,
        reorder_every=days and days * _DAY,
    )
    setting = Setting(
        rates=rates,
        search=search,
        report_every=options["report_minutes"] * 60,
        search_after_reports=options["search_after_reports"],
    )
    horizons = [round(hours * _HOUR) for hours in options["frozen_hours"]]
    slacks = [round(hours * _HOUR) for hours in options["slack_hours"]]
    simulating.simulate(problem, output, setting, options["seeds"], horizons, options["calms"], slacks)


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
