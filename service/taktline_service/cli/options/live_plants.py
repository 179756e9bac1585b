"""The commands that change and read the live plants of a running service."""

import sys
from typing import Any

import click

from taktline_service.cli.options.shared import output_option, reads_files, server_options
from taktline_service.cli.options.value_types import COUNT, ID, SECONDS, Amount
from taktline_service.text import printable

_LAST_VERSION = 2**63 - 1
_dry_run = click.option("--dry-run", is_flag=True, help="Say what would happen, and store nothing.")


@click.command()
@click.argument("problem")
@click.option("--time-limit", type=SECONDS, default=10, metavar="SECONDS", help="How long to search.")
@click.option(
    "--expected-version",
    type=click.IntRange(0, _LAST_VERSION),
    metavar="N",
    help="Only if this is the live version; 0 for a plant that is not live.",
)
@server_options
@reads_files
def activate(problem: str, time_limit: float, expected_version: int | None, **server: Any) -> None:
    """Have a running service plan a problem, and make that the plant's live schedule.

    Events that the plant takes meanwhile are applied to the new plan.
    """
    from taktline_service.cli.actions import calling

    calling.activate(server, problem, time_limit, expected_version)


@click.command()
@click.argument("plant", type=ID)
@click.argument("events")
@_dry_run
@server_options
@reads_files
def send(plant: str, events: str, dry_run: bool, **server: Any) -> None:
    """Send events, or a table of orders, to a live plant. Either all take effect, or none.

    EVENTS is one event in JSON, a file of JSON Lines, or orders in a .csv or .xlsx file. An event with no id is given
    one, and one with no time happens at the plant's now.
    """
    from taktline_service.cli.actions import calling

    calling.send(server, plant, events, dry_run)


@click.command()
@click.argument("plant", type=ID)
@click.argument("file")
@click.option(
    "--time", metavar="TIME", help="When FILE was written, such as '2027-01-04 23:00'.  [default: the plant's now]"
)
@_dry_run
@click.option("--force", is_flag=True, help="Even if it cancels more than ten orders, and over half of those open.")
@server_options
@reads_files
def sync(plant: str, file: str, time: str | None, dry_run: bool, force: bool, **server: Any) -> None:
    """Tell a live plant all its open orders, and their progress. Those that FILE lacks are cancelled.

    FILE is a workbook, a folder of CSV tables, one CSV file of orders, or JSON.
    """
    from taktline_service.cli.actions import syncing

    syncing.sync(server, plant, file, time, dry_run, force)


@click.command()
@click.argument("plant", type=ID)
@click.option("--time-limit", type=Amount(1e6, least=0.001), default=10, metavar="SECONDS", help="How long to search.")
@_dry_run
@server_options
def improve(plant: str, time_limit: float, dry_run: bool, **server: Any) -> None:
    """Search for a better schedule of a live plant. What is frozen stays."""
    from taktline_service.cli.actions import calling

    calling.improve(server, plant, time_limit, dry_run)


@click.command()
@click.argument("plant", type=ID)
@click.option("--until", type=COUNT, metavar="VERSION", help="Stop at this version.  [default: at Ctrl-C]")
@click.option("--json", "as_json", is_flag=True, help="Print each update whole, on one line.")
@server_options
def watch(plant: str, until: int | None, as_json: bool, **server: Any) -> None:
    """Print each new version of a live plant's schedule."""
    from taktline_service.cli.actions import calling

    calling.watch(server, plant, until, as_json)


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print the message of the API.")
@server_options
def plants(as_json: bool, **server: Any) -> None:
    """List the live plants that you may read."""
    from taktline_service.cli.actions import live_plants

    live_plants.list_plants(server, as_json)


@click.command()
@click.argument("plant", type=ID)
@output_option
@server_options
def problem(plant: str, output: str, **server: Any) -> None:
    """Write a live plant's problem with its progress, as JSON, a workbook (.xlsx) or CSV tables (name/).

    Activating that goes on with the work that is left.
    """
    from taktline_service.cli.actions import live_plants

    live_plants.save_problem(server, plant, output)


@click.command()
@click.argument("plant", type=ID)
@click.option(
    "--expected-version", type=click.IntRange(1, _LAST_VERSION), metavar="N", help="Only if this is the live version."
)
@click.option("--yes", is_flag=True, help="Don't ask.")
@server_options
def delete(plant: str, expected_version: int | None, yes: bool, **server: Any) -> None:
    """Remove a live plant for good, with its history, its event ids and its dead letters."""
    if not (yes or sys.stdin.isatty()):
        raise click.UsageError("this can't be undone, so give --yes.")
    if not (yes or click.confirm(f"Delete {printable(plant)} and its history for good?")):
        return
    from taktline_service.cli.actions import live_plants

    live_plants.delete(server, plant, expected_version or 0)
