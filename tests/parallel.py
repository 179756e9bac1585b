"""A pytest plugin that shares the tests out among processes."""

import fcntl
import gc
import os
from pathlib import Path

import pytest

from taktline.runtime.cores import usable_cores
from tests.compiling import compile_kernels

_TESTS = Path(__file__).parent
_WORKERS_A_CORE = 2
"""The service's tests wait about as long as they work."""
_MOST_WORKERS = 8
_NICENESS = 15
"""The service lowers its searches' priority by this much, up to 19. Beside tests at 0, they would hardly run."""

_FIRST = (
    "service/test_manual.py",
    "engine/replan/test_random_events.py",
    "engine/replan/test_noisy_floor.py",
    "engine/simulation",
    "service/live",
    "service/cli",
    "service",
    "loadtests",
    "engine/methods",
    "engine/answers",
    "engine/search",
    "engine/pinned",
)
"""The longest tests start first, so that no worker is left alone with one at the end."""
_ON_THE_SECOND_BROKER = "deploy", "loadtests", "service/live"
"""One after another, the tests that need Kafka would outlast all the rest."""


def pytest_xdist_auto_num_workers(config):
    """The quick tests hardly wait, so they get one worker a core."""
    workers_a_core = 1 if config.option.markexpr == "quick" else _WORKERS_A_CORE
    return min(workers_a_core * usable_cores(), _MOST_WORKERS)


def pytest_xdist_setupnodes():
    """Compiles the kernels before the workers start, or each of them would."""
    compile_kernels()


def pytest_configure(config):
    if _is_worker(config):
        os.nice(max(_NICENESS - os.nice(0), 0))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """A file's tests stay on one worker, with their fixtures. Those that need Kafka share two workers' brokers."""
    if not _is_worker(config):
        return
    for item in items:
        item.add_marker(pytest.mark.xdist_group(_group(item)))
    items.sort(key=_turn)


def pytest_collection_finish():
    gc.freeze()  # or each full collection would look through every module and test


@pytest.fixture(autouse=True)
def _idle_tests_run_alone(request, tmp_path_factory):
    """Every test holds one lock. Only those marked `idle` don't share it."""
    if not _is_worker(request.config):
        yield
        return
    shared_folder = tmp_path_factory.getbasetemp().parent
    with (shared_folder / "cores.lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX if _is_idle(request.node) else fcntl.LOCK_SH)
        yield


def _is_worker(config):
    return hasattr(config, "workerinput")


def _is_idle(item):
    return item.get_closest_marker("idle") is not None


def _needs_kafka(item):
    return "broker" in item.fixturenames


def _is_in(item, place):
    return item.path.is_relative_to(_TESTS / place)


def _group(item):
    if _is_idle(item):
        return "idle"
    if _needs_kafka(item):
        is_second = any(_is_in(item, place) for place in _ON_THE_SECOND_BROKER)
        return "kafka-2" if is_second else "kafka-1"
    return f"{item.path.parent.name}.{item.path.stem}"


def _turn(item):
    if _is_idle(item):
        return len(_FIRST) + 1
    if _needs_kafka(item):
        return -1
    turns = (turn for turn, place in enumerate(_FIRST) if _is_in(item, place))
    return next(turns, len(_FIRST))
