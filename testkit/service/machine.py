"""Ports and programs of the machine that the tests run on."""

import os
import shutil
import socket
from contextlib import ExitStack

import pytest


def free_ports(count):
    with ExitStack() as held:
        return [held.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def lacking(what):
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(what)


def program(name, *folders):
    found = shutil.which(name, path=os.pathsep.join([*map(str, folders), os.environ["PATH"]]))
    return found or lacking(f"{name} is not installed. .ci/run shows where to get it")
