import threading
from itertools import count
from types import SimpleNamespace

import pytest

import taktline
from taktline.facade.rescheduling import improved
from taktline.replan.state import State
from taktline.runtime.search_clock import search_time, timed_by
from taktline_service.live import Searches, processor_clock
from taktline_service.live.processor_clock import ProcessorClock
from taktline_service.metrics import ServiceMetrics
from taktline_service.settings import Settings
from testkit.service.shop import radiators


@pytest.fixture
def machine(monkeypatch):
    """The wall's time and a thread's processor time, as the test sets them."""
    now = SimpleNamespace(wall=100.0, used=7.0)
    monkeypatch.setattr(
        processor_clock, "time", SimpleNamespace(monotonic=lambda: now.wall, thread_time=lambda: now.used)
    )
    return now


@pytest.mark.parametrize(("used", "counted"), [(10, 10), (4, 4), (0.1, 2)])
def test_of_ten_seconds_it_counts_those_with_a_core_and_at_least_two(machine, used, counted):
    clock = ProcessorClock()
    began = clock()
    machine.wall, machine.used = machine.wall + 10, machine.used + used
    assert clock() - began == counted


@pytest.mark.parametrize(("used", "counted"), [(3, 6), (9, 10)])
def test_two_workers_add_up_but_never_run_ahead_of_the_wall(machine, used, counted):
    clock = ProcessorClock()
    began = clock()

    def work():
        clock()
        machine.used += used
        clock()

    worker = threading.Thread(target=work)
    worker.start()
    worker.join()
    machine.wall += 10
    assert clock() - began == counted


async def test_only_a_background_search_goes_by_it(machine):
    """Ten seconds pass, with a core for four."""

    def search(_):
        began = search_time()
        machine.wall, machine.used = machine.wall + 10, machine.used + 4
        return search_time() - began

    searches = Searches(Settings(), ServiceMetrics())
    assert await searches.run("background", search, time_limit=1) == 4
    assert await searches.run("solve", search, time_limit=1) != 4


def test_a_search_ends_by_its_owners_clock(kernels):
    """An hour passes at each look at the clock, so the limit of a day is soon reached."""
    problem, hours = radiators("radiators"), count(1)
    state = State.of(problem, taktline.solve(problem, taktline.Search(time_limit=0, workers=1)))
    with timed_by(lambda: 3600 * next(hours)):
        improved(state, taktline.Search(time_limit=86_400, workers=1))
    assert 24 < next(hours) < 30
