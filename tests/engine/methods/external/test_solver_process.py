import os
import subprocess
import sys
from contextlib import closing

import pytest

from taktline.methods.external.process import SolverProcess
from testkit.service.server import eventually

FAKE_SOLVER = "tests.engine.methods.external.fake_solver"


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True, check=False).stdout
    return state.strip()[:1] not in ("", "Z")


def test_a_solver_that_hangs_is_ended():
    """And another can take its place."""
    with closing(SolverProcess(FAKE_SOLVER)) as solver:
        first = next(filter(None, solver.call("hang")))
        solver.restart()
        [second] = filter(None, solver.call("end"))
        assert (is_running(first), is_running(second)) == (False, True)
    assert not is_running(second)


@pytest.mark.parametrize(("how", "words"), [("raise", "ValueError: no such option"), ("die", "ended with status -9")])
def test_a_failure_is_reported(how, words):
    """Nobody waits for it for ever."""
    with closing(SolverProcess(FAKE_SOLVER)) as solver, pytest.raises(RuntimeError, match=words):
        list(solver.call(how))


def test_it_does_not_outlive_its_owner():
    """Also when that has no chance to end it."""
    code = f"""
import os
from taktline.methods.external.process import SolverProcess
print(next(filter(None, SolverProcess({FAKE_SOLVER!r}).call("hang"))), flush=True)
os._exit(0)
"""
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    pid = int(subprocess.run([sys.executable, "-c", code], stdout=subprocess.PIPE, env=variables, check=True).stdout)
    eventually(lambda: not is_running(pid))
