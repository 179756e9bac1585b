"""A pytest plugin that marks the engine's tests `quick`, but for the `slow` ones and all but the first few seeds.

Elsewhere a test is quick only if it has the mark itself. It must then need no program but Python.
It also marks every other of the later seeds of the longest tests `thorough`.
"""

from pathlib import Path

import pytest

_ENGINE = Path(__file__).with_name("engine")
_SEEDS = 3
_LONGEST = _ENGINE / "replan" / "test_noisy_floor.py", _ENGINE / "replan" / "test_random_events.py"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.is_relative_to(_ENGINE) and not item.get_closest_marker("slow") and not _has_a_later_seed(item):
            item.add_marker(pytest.mark.quick)
    for path in _LONGEST:
        own = [item for item in items if item.path == path and _has_a_later_seed(item)]
        for item in own[1::2]:
            item.add_marker(pytest.mark.thorough)


def _has_a_later_seed(item):
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    return parameters.get("seed", 0) >= _SEEDS
