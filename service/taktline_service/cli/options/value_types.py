"""The kinds of value that options take."""

import math
import re
from collections.abc import Callable
from typing import Any

import click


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
