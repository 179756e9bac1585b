"""The commands that ask about a live plant, or about a schedule in a file."""

from typing import Any

import click

from taktline_service.cli.options.shared import reads_files, server_options, together
from taktline_service.cli.options.value_types import ID

_question_options = together(
    click.option("--plant", type=ID, metavar="ID", help="Ask about this live plant."),
    click.option("--files", nargs=2, metavar="PROBLEM SCHEDULE", help="Ask about a schedule in a file."),
    click.option("--json", "as_json", is_flag=True, help="Print the message of the API."),
    server_options,
    reads_files,
)


@click.command()
@click.argument("order", type=ID)
@_question_options
def why(order: str, **options: Any) -> None:
    """Say why an order ends when it does: each wait, and the time lost to it."""
    from taktline_service.cli.actions.questions import Inquiry

    Inquiry(**options).why(order)


@click.command()
@click.argument("order", type=ID)
@click.option("-o", "--output", metavar="FOLDER", help="Write each remedy's events there, as remedy-1.jsonl and so on.")
@_question_options
def remedies(order: str, output: str | None, **options: Any) -> None:
    """Try what would make a late order end sooner, and say who pays. Nothing is stored."""
    from taktline_service.cli.actions.questions import Inquiry

    Inquiry(**options).remedies(order, output)


@click.command()
@click.argument("product", type=ID)
@click.argument("quantity", type=ID)
@_question_options
def quote(product: str, quantity: str, **options: Any) -> None:
    """Say when a new order could be complete: harming no other, and if it is rushed. Nothing is stored.

    QUANTITY is in the product's unit, such as 40, 2.5 or '2.5 kg'.
    """
    from taktline_service.cli.actions.questions import Inquiry

    Inquiry(**options).quote(product, quantity)


@click.command()
@_question_options
def bottleneck(**options: Any) -> None:
    """List the work centres, tools and skills, the busiest first."""
    from taktline_service.cli.actions.questions import Inquiry

    Inquiry(**options).bottleneck()


@click.command("next")
@click.argument("machine", type=ID, default="")
@click.option(
    "--work-centre", "--work-center", "work_center", type=ID, default="", metavar="ID", help="Only its machines."
)
@click.option("--worker", type=ID, default="", metavar="ID", help="List what this worker does.")
@click.option("--from", "start", metavar="TIME", help="Only work that ends after it, such as '2027-01-04 14:00'.")
@click.option("--until", "end", metavar="TIME", help="Only work that starts before it.")
@click.option("--this-shift", is_flag=True, help="Only the work of the shift under way, or else of the next.")
@click.option(
    "--count",
    type=click.IntRange(1, 2**31 - 1),
    metavar="N",
    help="Operations for each machine, or jobs of the worker.  [default: 5, or all with --until or --this-shift]",
)
@click.option("--csv", "as_csv", is_flag=True, help="Print a table for a spreadsheet.")
@_question_options
def next_work(
    machine: str,
    work_center: str,
    worker: str,
    start: str | None,
    end: str | None,
    this_shift: bool,
    count: int | None,
    as_csv: bool,
    **options: Any,
) -> None:
    """List what a machine, a work centre, a worker or the whole plant does next. Times are the plant's."""
    from taktline_service.cli.actions.next_work import NextWorkFilter
    from taktline_service.cli.actions.questions import Inquiry

    Inquiry(**options).next_work(NextWorkFilter(machine, work_center, worker, start, end, this_shift, count), as_csv)


@click.command()
@_question_options
def shortages(**options: Any) -> None:
    """List the material that is short, the orders that wait for it, and by when they need it."""
    from taktline_service.cli.actions.questions import Inquiry

    Inquiry(**options).shortages()
