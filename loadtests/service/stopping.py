"""Measures how soon a search has ended after its call is cancelled, or is past its deadline."""

import random
import statistics
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import click
import grpc
from google.protobuf.duration_pb2 import Duration

import taktline
from loadtests import tables
from taktline.v1 import SolveRequest
from testkit.example_plants import PLANTS
from testkit.service.server import Server

_SECONDS = 0.02, 1.0


def _overrun(server: Server, request: SolveRequest, seconds: float, by_deadline: bool) -> float:
    """It includes the requests for metrics by which the end is seen."""
    call, ends = server.stub.Solve.future(request, timeout=seconds if by_deadline else None), time.monotonic() + seconds
    with suppress(grpc.FutureTimeoutError):
        call.exception(seconds)
    call.cancel()
    while "\ntaktline_searches_running 0.0\n" not in server.http("metrics")[1]:
        time.sleep(0.002)
    return time.monotonic() - ends


@click.command(help=__doc__)
@click.option(
    "--calls", default=16, show_default=True, help="For each plant. They end at random times, half by each way."
)
def main(calls: int) -> None:
    taktline.warm_up()
    click.echo(tables.heading("Plant", "Median", "Longest"))
    with tempfile.TemporaryDirectory() as folder:
        server, rng = Server(Path(folder, "taktline.db"), "--workers=2"), random.Random(0)
        try:
            server.ready()
            for name in ("radiators-due", "refrigerators", "radiators-10-weeks"):
                problem = taktline.read_problem(PLANTS / f"{name}.json")
                request = SolveRequest(problem=problem, time_limit=Duration(seconds=60))
                overruns = [_overrun(server, request, rng.uniform(*_SECONDS), i % 2 == 0) for i in range(calls)]
                click.echo(tables.row(name, *(f"{1000 * of(overruns):.0f} ms" for of in (statistics.median, max))))
        finally:
            server.kill()


if __name__ == "__main__":
    main()
