"""The options that several commands take."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import click

from taktline_service.cli.context_keys import CONVENTIONS

if TYPE_CHECKING:
    from taktline import Search

Function = TypeVar("Function", bound=Callable[..., Any])
_PEM = click.File("rb")


def together(*options: Callable[[Any], Any]) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


def search_of(options: dict[str, Any], usual_time_limit: float) -> "Search":
    """The usual time limit holds only if no limit of either kind is given."""
    from taktline import Search

    if options["time_limit"] is None and options["iterations"] is None:
        options = options | {"time_limit": usual_time_limit}
    return Search(**options)


def _convention(flag: str, text: str, *choices: str, metavar: str = "NAME") -> Callable[[Any], Any]:
    def note(context: click.Context, parameter: click.Parameter, value: str | None) -> None:
        context.meta.setdefault(CONVENTIONS, {})[parameter.name] = value

    kind = click.Choice(choices, case_sensitive=False) if choices else None
    return click.option(
        flag, type=kind, metavar=None if choices else metavar, help=text, expose_value=False, callback=note
    )


reads_files = together(
    _convention("--date-order", "For dates such as 04/01/2027, if the file doesn't show it.", "dmy", "mdy", "ymd"),
    _convention("--duration-unit", "For durations that are a bare number.", "s", "min", "h", "d"),
    _convention("--decimal", "For numbers such as 1,500, if the file doesn't show it.", "point", "comma"),
    _convention("--encoding", "For text that is not Unicode, such as cp1250.  [default: the likeliest]"),
    _convention(
        "--date-alone", "Which of its day a due date, or a stop's last, means.  [default: start]", "start", "end"
    ),
    _convention("--mapping", "Your own names for tables and columns, and any of the five above.", metavar="FILE"),
)
output_option = click.option(
    "-o", "--output", required=True, metavar="FILE", help="Where to write it; - is standard output."
)
server_options = together(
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
