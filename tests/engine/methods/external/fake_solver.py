"""What the tests run in a solver's process. It imports little, so that it starts at once."""

import os
import signal
import time


def solve(tell, how):
    print("solvers print")
    tell(os.getpid())
    if how == "raise":
        raise ValueError("no such option")
    if how == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    time.sleep(3600 * (how == "hang"))
