"""Reaching a running service, and turning its refusals into faults."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from taktline import Fault, InputError
from taktline.v1 import Product
from taktline_client import Client, Connection, ServiceError

Server = dict[str, Any]
"""The values of the flags that say how to reach it."""
_RETRY_SECONDS = 10


@contextmanager
def connected(server: Server) -> Iterator[Client]:
    """Raises InputError for a call that fails."""
    token = (server["token_file"].read() if server["token_file"] else os.environ.get("TAKTLINE_TOKEN", "")).strip()
    if not re.fullmatch(r"[!-~]*", token):
        raise InputError([Fault("the token", "must be one word of ASCII")])
    if bool(server["cert"]) != bool(server["key"]):
        raise click.UsageError("--cert and --key go together.")
    files = {name: server[name].read() for name in ("ca", "cert", "key") if server[name]}
    connection = Connection(token=token, tls=server["tls"], patience=_RETRY_SECONDS, **files)
    try:
        with Client(server["server"], connection) as client:
            yield client
    except ServiceError as error:
        raise InputError(error.faults or [Fault(server["server"], str(error))]) from None


@contextmanager
def faults_placed(placed: Callable[[Fault], Fault]) -> Iterator[None]:
    """Turns the places of a request's faults into places in the file that it came from."""
    try:
        yield
    except ServiceError as error:
        if not error.faults:
            raise
        raise InputError(map(placed, error.faults)) from None


def products_of(client: Client, plant: str) -> list[Product]:
    """Quantities are read in their units."""
    return list(client.get_problem(plant).problem.plant.products)
