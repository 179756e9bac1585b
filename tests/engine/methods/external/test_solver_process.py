import os
import signal
import subprocess
import sys
import time
from contextlib import closing

import pytest

from taktline.methods.external.process import SolverProcess
from testkit.service.server import eventually

HERE = "tests.engine.methods.external.test_solver_process"


def solve(tell, how):
    print("solvers print")
    tell(os.getpid())
    if how == "raise":
        raise ValueError("no such option")
    if how == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    time.sleep(3600 * (how == "hang"))


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True, check=False).stdout
    return state.strip()[:1] not in ("", "Z")


def test_a_solver_that_hangs_is_ended():
    """And another can take its place."""
    with closing(SolverProcess(HERE)) as solver:
        first = next(filter(None, solver.call("hang")))
        solver.restart()
        [second] = filter(None, solver.call("end"))
        assert (is_running(first), is_running(second)) == (False, True)
    assert not is_running(second)


@pytest.mark.parametrize(("how", "words"), [("raise", "ValueError: no such option"), ("die", "ended with status -9")])
def test_a_failure_is_reported(how, words):
    """Nobody waits for it for ever."""
    with closing(SolverProcess(HERE)) as solver, pytest.raises(RuntimeError, match=words):
        list(solver.call(how))


def test_it_does_not_outlive_its_owner():
    """Also when that has no chance to end it."""
    code = f"""
import os
from taktline.methods.external.process import SolverProcess
print(next(filter(None, SolverProcess({HERE!r}).call("hang"))), flush=True)
os._exit(0)
"""
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    pid = int(subprocess.run([sys.executable, "-c", code], stdout=subprocess.PIPE, env=variables, check=True).stdout)
    eventually(lambda: not is_running(pid))
