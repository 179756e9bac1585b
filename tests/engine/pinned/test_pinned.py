import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from numpy._core._multiarray_umath import __cpu_dispatch__

from tests.engine.pinned.runs import RECORD, all_runs

RUNS = all_runs()
RECORDED = json.loads(RECORD.read_text())


@pytest.mark.parametrize("name", RECORDED | RUNS)
def test_a_seeded_run_gives_its_recorded_result(name):
    """Moving, renaming or speeding up code changes no schedule. `runs.py` says how to record an intended change."""
    assert RUNS[name]() == RECORDED[name]


def test_a_seeded_run_does_not_depend_on_the_processor():
    """NumPy sorts with vector instructions where there are any, and they put equal values in another order."""
    name = "solve refrigerators"
    code = f"from tests.engine.pinned.runs import all_runs; print(all_runs()[{name!r}]())"
    plain = os.environ | {"NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__)}
    output = subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parents[3], env=plain, text=True)
    assert output.strip() == RECORDED[name]
