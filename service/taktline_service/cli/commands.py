"""The commands' arguments and help."""

import math
import re
from collections.abc import Callable
from typing import Any, TypeVar

import click

from taktline_service.settings import Settings

Function = TypeVar("Function", bound=Callable[..., Any])


class _Amount(click.FloatRange):
    name = "number"

    def __init__(self, most: float) -> None:
        super().__init__(0, most)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number = float(super().convert(value, param, ctx))
        if math.isnan(number):
            self.fail(f"{value} is not a number.", param, ctx)
        return number

    def _describe_range(self) -> str:
        return f"0 to {self.max:,.0f}"


_SECONDS = _Amount(1e6)
_COUNT = click.IntRange(min=1)
_WORKERS = click.IntRange(1, 256)
_PORT = click.IntRange(0, 65535)


def _matching(pattern: str, expected: str) -> Callable[[click.Context, click.Parameter, str | None], str | None]:
    def check(_: click.Context, __: click.Parameter, value: str | None) -> str | None:
        if value is not None and not re.fullmatch(pattern, value):
            raise click.BadParameter(f"{value!r} is not {expected}.")
        return value

    return check


_BROKER = r"([\w.-]+|\[[\da-fA-F:]+\]):\d{1,5}"
_brokers = _matching(rf"{_BROKER}(,{_BROKER})*", "HOST:PORT, or several with commas between")


def _search_options(function: Function) -> Function:
    options = [
        click.option(
            "--iterations", type=_COUNT, metavar="N", help="Stop after this many each. Repeatable with one worker."
        ),
        click.option("--seed", default=0, metavar="N", help="Seeds the random numbers."),
        click.option("--workers", type=_WORKERS, metavar="N", help="Threads to search with.  [default: every core]"),
        click.option("--method", default="auto", metavar="NAME", help="auto, anneal or tabu."),
        click.option("-o", "--output", required=True, metavar="FILE", help="Where to write it; - is standard output."),
    ]
    for option in reversed(options):
        function = option(function)
    return function


@click.command()
@click.argument("problem")
@click.option(
    "--time-limit",
    type=_SECONDS,
    metavar="SECONDS",
    help="How long to search.  [default: 10, or none with --iterations]",
)
@_search_options
def solve(problem: str, output: str, **search: Any) -> None:
    """Plan a problem, and write its schedule as JSON.

    PROBLEM is JSON, or a job shop or flexible job shop in the standard text format. Ctrl-C ends the search early
    and writes the best schedule so far.
    """
    from taktline import Search
    from taktline_service.cli import planning

    if search["time_limit"] is None and search["iterations"] is None:
        search["time_limit"] = 10.0
    planning.solve(problem, output, Search(**search))


@click.command()
@click.argument("problem")
@click.argument("schedule")
@click.argument("events")
@click.option(
    "--time-limit", type=_SECONDS, metavar="SECONDS", help="How long to reoptimise.  [default: 0, the repair alone]"
)
@_search_options
@click.option("--problem-output", metavar="FILE", help="Also write the problem as the events leave it.")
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
    planning.reschedule(problem, schedule, events, output, problem_output, None if how.time_limit == 0 else how)


@click.command()
@click.argument("problem")
@click.argument("schedule")
@click.option("--before", metavar="SCHEDULE", help="The schedule that this one is a repair of.")
@click.option("--events", metavar="EVENTS", help="The one batch of events that it was repaired for.")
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


_HOURS = _Amount(1e5)


@click.command()
@click.argument("problem")
@click.option("--weeks", type=_Amount(500), help="For how long things go wrong.  [default: as long as the plan takes]")
@click.option("--breakdowns", type=_Amount(1000), default=10, help="A week, in the whole plant.")
@click.option("--repair-hours", type=_Amount(1000), default=4, help="The mean length of a breakdown.")
@click.option("--rush-orders", type=_Amount(1000), default=2, help="A week.")
@click.option("--noise", type=_Amount(2), default=0.1, help="The standard deviation of a duration, as a share of it.")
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
    type=_SECONDS,
    metavar="SECONDS",
    help="For each search; the first plan gets ten times that.  [default: 0.5, or none with --iterations]",
)
@click.option("--iterations", type=_COUNT, metavar="N", help="Likewise. Repeatable with one worker.")
@click.option("--workers", type=_WORKERS, metavar="N", help="Threads to search with.  [default: every core]")
@click.option("-o", "--output", default="simulation.png", metavar="FILE", help="The plot: .png, .svg or .pdf.")
def simulate(problem: str, output: str, **options: Any) -> None:
    """Compare four ways of answering weeks of mishaps.

    Plays PROBLEM through seeded breakdowns, rush orders and noisy durations, with each policy in turn: waiting it
    out, repair alone, repair with reoptimisation, and solving afresh. Prints a table, and writes a plot.
    """
    from taktline import Search
    from taktline.simulation import Setting, Weather
    from taktline_service.cli import simulating

    limit, iterations, days = options["time_limit"], options["iterations"], options["reorder_days"]
    search = Search(
        time_limit=0.5 if limit is None and iterations is None else limit,
        iterations=iterations,
        seed=options["seed"],
        workers=options["workers"],
    )
    weather = Weather(
        **{name: options[name] for name in ("weeks", "breakdowns", "rush_orders", "noise")},
        repair_time=options["repair_hours"] * 3600,
        reorder_every=days and days * 86_400,
    )
    setting = Setting(weather=weather, search=search, report_every=options["report_minutes"] * 60)
    horizons = [round(hours * 3600) for hours in options["frozen_hours"]]
    simulating.simulate(problem, output, setting, options["seeds"], horizons)


def _setting(name: str, envvar: str | None = None, **more: Any) -> Callable[[Function], Function]:
    return click.option(
        f"--{name.replace('_', '-')}",
        default=getattr(Settings, name),
        envvar=envvar or f"TAKTLINE_{name.upper()}",
        show_envvar=True,
        **more,
    )


@click.command()
@_setting("host", metavar="ADDRESS", help="Where to listen. There is no authentication, so keep it private.")
# Kubernetes sets TAKTLINE_PORT to a URL wherever a Service is named taktline.
@_setting("port", "TAKTLINE_GRPC_PORT", type=_PORT, metavar="N", help="The gRPC port; 0 takes a free one.")
@_setting("http_port", type=_PORT, metavar="N", help="The port of /metrics and the probes; 0 takes a free one.")
@_setting("store", metavar="PATH_OR_URL", help="The SQLite database, created if need be.")
@_setting("kafka", metavar="HOST:PORT", callback=_brokers, help="Take events from these brokers, and publish to them.")
@_setting(
    "topic_prefix",
    metavar="NAME",
    callback=_matching(r"[A-Za-z0-9._-]{1,200}", "a name of letters, digits, dots, dashes and underscores"),
    help="Starts each topic's name, and names the consumer group.",
)
@_setting("workers", type=_WORKERS, metavar="N", help="Threads for each search.  [default: every core]")
@_setting(
    "background_time_limit", type=_SECONDS, metavar="SECONDS", help="How long to search after events; 0 is never."
)
@_setting("min_gain", type=_Amount(1), metavar="SHARE", help="The share of the objective that such a search must win.")
@_setting("keep_versions", type=_COUNT, metavar="N", help="How many of a plant's updates to keep for watchers.")
@_setting(
    "keep_finished",
    type=click.IntRange(0, 10**9),
    metavar="SECONDS",
    help="How long finished work stays in the live schedule before it goes to the history.",
)
@_setting(
    "clock",
    type=click.Choice(["events", "wall"], False),
    help="What says what time it is: the latest event, or this machine's clock.",
)
@_setting(
    "tick_interval",
    type=click.IntRange(1, 86_400),
    metavar="SECONDS",
    help="With --clock wall, how far a quiet plant's now may fall behind.",
)
@_setting(
    "log_level", type=click.Choice(["debug", "info", "warning", "error"], False), help="The least that is logged."
)
def serve(**settings: Any) -> None:
    """Run the service until SIGTERM or Ctrl-C.

    Once it listens, it prints its two addresses as one line of JSON. Logs go to standard error.
    """
    from taktline_service import server

    server.serve(Settings(**settings))


@click.command()
@click.option(
    "--kafka",
    is_flag=False,
    flag_value="127.0.0.1:9092",
    metavar="[HOST:PORT]",
    callback=_brokers,
    help="Send the events through this broker (127.0.0.1:9092 if none is named), on topics of the demo's own.",
)
@click.option("--time-limit", type=_SECONDS, default=5, metavar="SECONDS", help="For each of its three searches.")
def demo(kafka: str | None, time_limit: float) -> None:
    """Start the service and play a bad day in a radiator plant."""
    from taktline_service.demo import play

    play(kafka, time_limit)
