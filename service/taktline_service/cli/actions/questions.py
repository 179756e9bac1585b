"""`taktline why`, `quote`, `bottleneck` and `next`, about a live plant or a schedule in a file."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import click
from google.protobuf.message import Message
from google.protobuf.timestamp_pb2 import Timestamp

import taktline
from taktline import InputError, answers, v1
from taktline.formats import write_next_work
from taktline.replan.state import State
from taktline_client import Client
from taktline_service import summary
from taktline_service.cli.actions.connection import connected
from taktline_service.cli.actions.files import named, planned
from taktline_service.cli.actions.next_work import NextWorkFilter, at_its_flag, rows_of
from taktline_service.cli.actions.planning import warm_up
from taktline_service.summary import Row, length
from taktline_service.text import printable

Response = TypeVar(
    "Response", v1.ExplainOrderResponse, v1.QuoteOrderResponse, v1.ListLoadsResponse, v1.ListNextWorkResponse
)


class Inquiry:
    """Puts a question to the service, or answers it from files, and prints the answer."""

    def __init__(self, plant: str | None, files: tuple[str, str] | None, as_json: bool, **server: Any) -> None:
        if (plant is None) == (files is None):
            raise click.UsageError("Give either --plant or --files.")
        self._plant = plant or ""
        self._files = files
        self._as_json = as_json
        self._server = server
        self._zone = ""

    def why(self, order: str) -> None:
        response = self._ask(
            lambda client: client.explain(self._plant, order),
            lambda *both: v1.ExplainOrderResponse(explanation=answers.explanation(answers.Timelines(*both), order)),
        )
        found = response.explanation
        waits = [(length(wait.duration.seconds), wait.text) for wait in found.waits]
        rows = [("From", self._time(found.start_time)), *waits, ("Until", self._time(found.end_time))]
        self._print(response, found.text, rows if waits else [])

    def quote(self, product: str, quantity: int) -> None:
        order = v1.Order(product=product, quantity=quantity)

        def from_files(problem: v1.Problem, schedule: v1.Schedule) -> v1.QuoteOrderResponse:
            warm_up()
            return v1.QuoteOrderResponse(quote=answers.quote(State.of(problem, schedule), order))

        response = self._ask(lambda client: client.quote(self._plant, order), from_files)
        found = response.quote
        rows = [
            ("With no other order later", self._time(found.end_time)),
            ("If it is placed as it is", self._time(found.placed_end_time)),
            ("If it is rushed", self._time(found.rush_end_time)),
        ]
        rows += [(f"  {delay.delivery.order}", _price(delay)) for delay in found.delays]
        self._print(response, f"{quantity:,} of {product} could be complete:", rows)

    def bottleneck(self) -> None:
        response = self._ask(
            lambda client: client.loads(self._plant),
            lambda *both: v1.ListLoadsResponse(loads=answers.loads(answers.Timelines(*both))),
        )
        rows = [
            (
                f"tool {load.tool}" if load.tool else load.work_center or load.machine,
                f"{load.utilisation:4.0%}  work {length(load.work.seconds)}, setups {length(load.setup.seconds)}",
            )
            for load in response.loads
        ]
        is_busy = any(load.utilisation for load in response.loads)
        self._print(response, f"The bottleneck is {rows[0][0]}." if is_busy else "No work is ahead.", rows)

    def next_work(self, wanted: NextWorkFilter, as_csv: bool) -> None:
        if as_csv and self._as_json:
            raise click.UsageError("Give either --csv or --json.")

        def from_service(client: Client) -> v1.ListNextWorkResponse:
            zone = client.next_work(self._plant, count=1).time_zone if wanted.has_times else ""
            return client.next_work(self._plant, **wanted.arguments(zone))

        def from_files(problem: v1.Problem, schedule: v1.Schedule) -> v1.ListNextWorkResponse:
            arguments = wanted.arguments(problem.plant.time_zone)
            return v1.ListNextWorkResponse(lists=answers.dispatch_lists(problem, schedule, **arguments))

        try:
            response = self._ask(from_service, from_files)
        except InputError as error:
            raise InputError(map(at_its_flag, error.faults)) from None
        if as_csv:
            write_next_work(response.lists, response.time_zone, named("-"))
        else:
            self._print(response, "To run next:", rows_of(response))

    def _ask(
        self, from_service: Callable[[Client], Response], from_files: Callable[[v1.Problem, v1.Schedule], Response]
    ) -> Response:
        if self._files:
            problem, schedule = planned(*self._files)
            response = from_files(problem, schedule)
            response.time_zone = problem.plant.time_zone
        else:
            with connected(self._server) as client:
                response = from_service(client)
        self._zone = response.time_zone
        return response

    def _time(self, time: Timestamp) -> str:
        return summary.instant(self._zone, time.seconds)

    def _print(self, response: Message, title: str, rows: Iterable[Row]) -> None:
        if self._as_json:
            taktline.write_json(response, named("-"))
            return
        summary.console().print(printable(title))
        if shown := [(printable(label), printable(text)) for label, text in rows]:
            summary.console().print(summary.table(shown, indent=2))


def _price(delay: v1.Delay) -> str:
    text = f"then ends {length(delay.duration.seconds)} later"
    delivery = delay.delivery
    late = delivery.end_time.seconds - delivery.due_time.seconds
    return f"{text}, {length(late)} late" if delivery.HasField("due_time") and late > 0 else text
