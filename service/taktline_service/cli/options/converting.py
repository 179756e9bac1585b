"""The commands that write a problem or a schedule in another form."""

import click

from taktline_service.cli.options.shared import output_option, reads_files


@click.command()
@click.argument("target", default="plant.xlsx")
def init(target: str) -> None:
    """Write a small plant to start from.

    TARGET is a workbook (plant.xlsx, if none is named), a folder for CSV tables such as plant/, or JSON.
    """
    from taktline_service.cli.actions import converting

    converting.init(target)


@click.command()
@click.argument("source")
@click.option("--schedule", metavar="FILE", help="Write this schedule of SOURCE instead, as .csv, .xlsx or .svg.")
@output_option
@reads_files
def convert(source: str, schedule: str | None, output: str) -> None:
    """Write a problem as JSON, a workbook (.xlsx) or a folder of CSV tables (name/), without loss."""
    from taktline_service.cli.actions import converting

    converting.convert(source, schedule, output)


@click.command()
@click.argument("problem")
@click.argument("schedule")
@output_option
@reads_files
def board(problem: str, schedule: str, output: str) -> None:
    """Write a schedule's Gantt board as one HTML file."""
    from taktline_service.cli.actions import converting

    converting.board(problem, schedule, output)
