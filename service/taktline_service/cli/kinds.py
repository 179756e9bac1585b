"""The kinds of value that options take."""

import math
import re
from collections.abc import Callable
from typing import Any, TypeVar

import click

Function = TypeVar("Function", bound=Callable[..., Any])


class Amount(click.FloatRange):
    name = "number"

    def __init__(self, most: float, least: float = 0) -> None:
        super().__init__(least, most)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number = float(super().convert(value, param, ctx))
        if math.isnan(number):
            self.fail(f"{value} is not a number.", param, ctx)
        return number

    def _describe_range(self) -> str:
        return f"{self.min:g} to {self.max:,.0f}"


class Name(click.types.StringParamType):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        if re.search("[\ud800-\udfff]", value):
            self.fail("it is not UTF-8 text.", param, ctx)
        return str(value)


ID = Name()
SECONDS = Amount(1e6)
COUNT = click.IntRange(min=1)
WORKERS = click.IntRange(1, 256)
PORT = click.IntRange(0, 65535)


def matching(pattern: str, expected: str) -> Callable[[click.Context, click.Parameter, str | None], str | None]:
    def check(_: click.Context, __: click.Parameter, value: str | None) -> str | None:
        if value is not None and not re.fullmatch(pattern, value):
            raise click.BadParameter(f"{value!r} is not {expected}.")
        return value

    return check


_BROKER = r"([\w.-]+|\[[\da-fA-F:]+\]):\d{1,5}"
brokers = matching(rf"{_BROKER}(,{_BROKER})*", "HOST:PORT, or several with commas between")

CONVENTIONS = "taktline.conventions"


def together(*options: Callable[[Any], Any]) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


def _convention(flag: str, text: str, *choices: str) -> Callable[[Any], Any]:
    def note(context: click.Context, parameter: click.Parameter, value: str | None) -> None:
        context.meta.setdefault(CONVENTIONS, {})[parameter.name] = value

    kind = click.Choice(choices, case_sensitive=False) if choices else None
    return click.option(
        flag, type=kind, metavar=None if choices else "NAME", help=text, expose_value=False, callback=note
    )


reads_files = together(
    _convention("--date-order", "For dates such as 04/01/2027, if the file doesn't show it.", "dmy", "mdy", "ymd"),
    _convention("--duration-unit", "For durations that are a bare number.", "s", "min", "h", "d"),
    _convention("--decimal", "For numbers such as 1,500, if the file doesn't show it.", "point", "comma"),
    _convention("--encoding", "For text that is not Unicode, such as cp1250.  [default: the likeliest]"),
)
output_option = click.option(
    "-o", "--output", required=True, metavar="FILE", help="Where to write it; - is standard output."
)
