import json

import pytest

from tests.engine.pinned.runs import RECORD, all_runs

RUNS = all_runs()
RECORDED = json.loads(RECORD.read_text())


@pytest.mark.parametrize("name", RECORDED | RUNS)
def test_a_seeded_run_gives_its_recorded_result(name):
    """Moving, renaming or speeding up code changes no schedule. `runs.py` says how to record an intended change."""
    assert RUNS[name]() == RECORDED[name]
