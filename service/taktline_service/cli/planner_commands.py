"""The arguments and help of the commands for planners' files and questions, and for talking to a running service."""

import sys
from typing import Any

import click

from taktline_service.cli.kinds import COUNT, ID, SECONDS, Amount, output_option, reads_files, together
from taktline_service.text import printable

_PEM = click.File("rb")
_LAST_VERSION = 2**63 - 1
_dry_run = click.option("--dry-run", is_flag=True, help="Say what would happen, and store nothing.")
_server = together(
    click.option(
        "--server",
        default="127.0.0.1:50051",
        envvar="TAKTLINE_SERVER",
        metavar="HOST:PORT",
        help="The service's gRPC port.",
    ),
    click.option(
        "--token-file", type=click.File(encoding="utf-8-sig"), help="A bearer token.  [default: $TAKTLINE_TOKEN]"
    ),
    click.option("--tls", is_flag=True, help="Connect by TLS, as any of the next three implies."),
    click.option("--ca", type=_PEM, help="The authority of the service's certificate."),
    click.option("--cert", type=_PEM, help="A certificate to show."),
    click.option("--key", type=_PEM, help="Its key."),
)
_subject = together(
    click.option("--plant", type=ID, metavar="ID", help="Ask about this live plant."),
    click.option("--files", nargs=2, metavar="PROBLEM SCHEDULE", help="Ask about a schedule in a file."),
    click.option("--json", "as_json", is_flag=True, help="Print the message of the API."),
    _server,
    reads_files,
)


@click.command()
@click.argument("target", default="plant.xlsx")
def init(target: str) -> None:
    """Write a small plant to start from.

    TARGET is a workbook (plant.xlsx, if none is named), a folder for CSV tables such as plant/, or JSON.
    """
    from taktline_service.cli import converting

    converting.init(target)


@click.command()
@click.argument("source")
@click.option("--schedule", metavar="FILE", help="Write this schedule of SOURCE instead, as .csv, .xlsx or .svg.")
@output_option
@reads_files
def convert(source: str, schedule: str | None, output: str) -> None:
    """Write a problem as JSON, a workbook (.xlsx) or a folder of CSV tables (name/), without loss."""
    from taktline_service.cli import converting

    converting.convert(source, schedule, output)


@click.command()
@click.argument("problem")
@click.argument("schedule")
@output_option
@reads_files
def board(problem: str, schedule: str, output: str) -> None:
    """Write a schedule's Gantt board as one HTML file."""
    from taktline_service.cli import converting

    converting.board(problem, schedule, output)


@click.command()
@click.argument("order", type=ID)
@_subject
def why(order: str, **subject: Any) -> None:
    """Say why an order ends when it does: each wait, and the time lost to it."""
    from taktline_service.cli.asking import Subject

    Subject(**subject).why(order)


@click.command()
@click.argument("product", type=ID)
@click.argument("quantity", type=click.IntRange(1, 2**31 - 1))
@_subject
def quote(product: str, quantity: int, **subject: Any) -> None:
    """Say when a new order could be complete: harming no other, and if it is rushed. Nothing is stored."""
    from taktline_service.cli.asking import Subject

    Subject(**subject).quote(product, quantity)


@click.command()
@_subject
def bottleneck(**subject: Any) -> None:
    """List the work centres and tools, the busiest first."""
    from taktline_service.cli.asking import Subject

    Subject(**subject).bottleneck()


@click.command("next")
@click.argument("machine", type=ID, default="")
@click.option(
    "--work-centre", "--work-center", "work_center", type=ID, default="", metavar="ID", help="Only its machines."
)
@click.option("--from", "start", metavar="TIME", help="Only work that ends after it, such as '2027-01-04 14:00'.")
@click.option("--until", "end", metavar="TIME", help="Only work that starts before it.")
@click.option("--this-shift", is_flag=True, help="Only the work of the shift under way, or else of the next.")
@click.option(
    "--count",
    type=click.IntRange(1, 2**31 - 1),
    metavar="N",
    help="Operations for each machine.  [default: 5, or all with --until or --this-shift]",
)
@click.option("--csv", "as_csv", is_flag=True, help="Print a table for a spreadsheet.")
@_subject
def next_work(
    machine: str,
    work_center: str,
    start: str | None,
    end: str | None,
    this_shift: bool,
    count: int | None,
    as_csv: bool,
    **subject: Any,
) -> None:
    """List what a machine, a work centre or the whole plant is to run next. Times are the plant's."""
    from taktline_service.cli.asking import Subject
    from taktline_service.cli.next_work import Wanted

    Subject(**subject).next_work(Wanted(machine, work_center, start, end, this_shift, count), as_csv)


@click.command()
@click.argument("problem")
@click.option("--time-limit", type=SECONDS, default=10, metavar="SECONDS", help="How long to search.")
@click.option(
    "--expected-version",
    type=click.IntRange(0, _LAST_VERSION),
    metavar="N",
    help="Only if this is the live version; 0 for a plant that is not live.",
)
@_server
@reads_files
def activate(problem: str, time_limit: float, expected_version: int | None, **server: Any) -> None:
    """Have a running service plan a problem, and make that the plant's live schedule.

    Events that the plant takes meanwhile are applied to the new plan.
    """
    from taktline_service.cli import calling

    calling.activate(server, problem, time_limit, expected_version)


@click.command()
@click.argument("plant", type=ID)
@click.argument("events")
@_dry_run
@_server
@reads_files
def send(plant: str, events: str, dry_run: bool, **server: Any) -> None:
    """Send events, or a table of orders, to a live plant. Either all take effect, or none.

    EVENTS is one event in JSON, a file of JSON Lines, or orders in a .csv or .xlsx file. An event with no id is given
    one, and one with no time happens at the plant's now.
    """
    from taktline_service.cli import calling

    calling.send(server, plant, events, dry_run)


@click.command()
@click.argument("plant", type=ID)
@click.argument("file")
@click.option(
    "--time", metavar="TIME", help="When FILE was written, such as '2027-01-04 23:00'.  [default: the plant's now]"
)
@_dry_run
@click.option("--force", is_flag=True, help="Even if it cancels more than ten orders, and over half of those open.")
@_server
@reads_files
def sync(plant: str, file: str, time: str | None, dry_run: bool, force: bool, **server: Any) -> None:
    """Tell a live plant all its open orders, and their progress. Those that FILE lacks are cancelled.

    FILE is a workbook, a folder of CSV tables, one CSV file of orders, or JSON.
    """
    from taktline_service.cli import syncing

    syncing.sync(server, plant, file, time, dry_run, force)


@click.command()
@click.argument("plant", type=ID)
@click.option("--time-limit", type=Amount(1e6, least=0.001), default=10, metavar="SECONDS", help="How long to search.")
@_dry_run
@_server
def improve(plant: str, time_limit: float, dry_run: bool, **server: Any) -> None:
    """Search for a better schedule of a live plant. What is frozen stays."""
    from taktline_service.cli import calling

    calling.improve(server, plant, time_limit, dry_run)


@click.command()
@click.argument("plant", type=ID)
@click.option("--until", type=COUNT, metavar="VERSION", help="Stop at this version.  [default: at Ctrl-C]")
@click.option("--json", "as_json", is_flag=True, help="Print each update whole, on one line.")
@_server
def watch(plant: str, until: int | None, as_json: bool, **server: Any) -> None:
    """Print each new version of a live plant's schedule."""
    from taktline_service.cli import calling

    calling.watch(server, plant, until, as_json)


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print the message of the API.")
@_server
def plants(as_json: bool, **server: Any) -> None:
    """List the live plants that you may read."""
    from taktline_service.cli import live_plants

    live_plants.list_plants(server, as_json)


@click.command()
@click.argument("plant", type=ID)
@output_option
@_server
def problem(plant: str, output: str, **server: Any) -> None:
    """Write a live plant's problem with its progress, as JSON, a workbook (.xlsx) or CSV tables (name/).

    Activating that goes on with the work that is left.
    """
    from taktline_service.cli import live_plants

    live_plants.save_problem(server, plant, output)


@click.command()
@click.argument("plant", type=ID)
@click.option(
    "--expected-version", type=click.IntRange(1, _LAST_VERSION), metavar="N", help="Only if this is the live version."
)
@click.option("--yes", is_flag=True, help="Don't ask.")
@_server
def delete(plant: str, expected_version: int | None, yes: bool, **server: Any) -> None:
    """Remove a live plant for good, with its history, its event ids and its dead letters."""
    if not (yes or sys.stdin.isatty()):
        raise click.UsageError("this can't be undone, so give --yes.")
    if not (yes or click.confirm(f"Delete {printable(plant)} and its history for good?")):
        return
    from taktline_service.cli import live_plants

    live_plants.delete(server, plant, expected_version or 0)
