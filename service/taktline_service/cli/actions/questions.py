"""The commands that ask about a live plant or a schedule in a file, such as `taktline why`."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import click
from google.protobuf.message import Message
from google.protobuf.timestamp_pb2 import Timestamp

import taktline
from taktline import Fault, InputError, answers, v1
from taktline.formats import read_quantity, write_next_work
from taktline.model.wording import did_you_mean, quoted
from taktline.replan.state import State
from taktline.stream import Stream
from taktline_client import Client
from taktline_service import summary
from taktline_service.cli.actions.connection import connected, products_of
from taktline_service.cli.actions.files import conventions, named, planned
from taktline_service.cli.actions.next_work import NextWorkFilter, at_its_flag, rows_of
from taktline_service.cli.actions.planning import warm_up
from taktline_service.cli.actions.remedies import make_folder, price, remedy_rows, write_remedies
from taktline_service.cli.actions.shortages import shortage_rows, shortage_title
from taktline_service.summary import Row, length
from taktline_service.text import printable

Response = TypeVar(
    "Response",
    v1.ExplainOrderResponse,
    v1.ListRemediesResponse,
    v1.ListShortagesResponse,
    v1.QuoteOrderResponse,
    v1.ListLoadsResponse,
    v1.ListNextWorkResponse,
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

    def remedies(self, order: str, folder: str | None) -> None:
        def from_files(problem: v1.Problem, schedule: v1.Schedule) -> v1.ListRemediesResponse:
            warm_up()
            return v1.ListRemediesResponse(advice=answers.advice(Stream(State.of(problem, schedule)), order))

        if folder is not None:
            make_folder(folder)
        response = self._ask(lambda client: client.remedies(self._plant, order), from_files)
        files = [] if folder is None else write_remedies(response.advice, folder)
        self._print(response, response.advice.text, remedy_rows(response, files))

    def quote(self, name: str, quantity: str) -> None:
        order, product = v1.Order(product=name), v1.Product()

        def ordered(products: Iterable[v1.Product]) -> v1.Order:
            product.CopyFrom(_product(name, products))
            order.quantity = _count(quantity, product)
            return order

        def from_service(client: Client) -> v1.QuoteOrderResponse:
            return client.quote(self._plant, ordered(products_of(client, self._plant)))

        def from_files(problem: v1.Problem, schedule: v1.Schedule) -> v1.QuoteOrderResponse:
            ordered(problem.plant.products)
            warm_up()
            return v1.QuoteOrderResponse(quote=answers.quote(State.of(problem, schedule), order))

        response = self._ask(from_service, from_files)
        found = response.quote
        rows = [
            ("With no other order later", self._time(found.end_time)),
            ("If it is placed as it is", self._time(found.placed_end_time)),
            ("If it is rushed", self._time(found.rush_end_time)),
        ]
        rows += [(f"  {summary.of_delivery(delay.delivery)}", f"then ends {price(delay)}") for delay in found.delays]
        self._print(response, f"{summary.quantity(order.quantity, product)} of {name} could be complete:", rows)

    def bottleneck(self) -> None:
        response = self._ask(
            lambda client: client.loads(self._plant),
            lambda *both: v1.ListLoadsResponse(loads=answers.loads(answers.Timelines(*both))),
        )
        rows = [
            (
                _resource(load),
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
            self._print(response, "To do next:" if wanted.worker else "To run next:", rows_of(response))

    def shortages(self) -> None:
        response = self._ask(
            lambda client: client.shortages(self._plant),
            lambda *both: v1.ListShortagesResponse(shortages=answers.shortage_effects(answers.Timelines(*both))),
        )
        if self._as_json or not response.shortages:
            self._print(response, "No material is short.", [])
            return
        for effect in response.shortages:
            self._print(response, shortage_title(effect, self._zone), shortage_rows(effect, self._zone))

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


def _product(name: str, products: Iterable[v1.Product]) -> v1.Product:
    known = {product.id: product for product in products}
    if name not in known:
        raise InputError([Fault("PRODUCT", f"there is no product {quoted(name)}{did_you_mean(name, known)}")])
    return known[name]


def _count(quantity: str, product: v1.Product) -> int:
    """A point is a decimal mark, unless a flag says otherwise."""
    try:
        count = read_quantity(quantity, product, "," if conventions().decimal == "comma" else ".")
    except ValueError as error:
        raise InputError([Fault("QUANTITY", str(error))]) from None
    if count < 1:
        raise InputError([Fault("QUANTITY", "it must be above 0")])
    return count


def _resource(load: v1.Load) -> str:
    kind = load.WhichOneof("resource")
    return f"{kind} {getattr(load, kind)}" if kind in ("tool", "skill") else load.work_center or load.machine
