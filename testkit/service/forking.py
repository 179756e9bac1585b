"""Runs `taktline` in a fork of a process that has loaded it, which saves about two seconds at each start.

A fork has its own memory, files, variables and signals. It shares what was imported and the seed of string hashes with
the other forks, and it ends without Python's clean-up. A test of any of those needs a fresh process.
"""

import multiprocessing
import os
import signal
import subprocess
import sys
from contextlib import chdir
from multiprocessing import forkserver
from pathlib import Path

from taktline_service.cli import main

_ROOT = Path(__file__).parents[2]
_STDOUT, _STDERR = 1, 2


class Fork:
    """What tests use of `subprocess.Popen`. `stdout` and `stderr` are paths."""

    def __init__(self, arguments, variables, stdout, stderr):
        forkserver.set_forkserver_preload([__name__, "testkit.service.preloaded"])
        with chdir(_ROOT):  # where it looks for those modules
            forkserver.ensure_running()
        self.args = arguments
        context = multiprocessing.get_context("forkserver")
        self._process = context.Process(target=_run, args=(arguments, variables, stdout, stderr))
        self._process.start()
        self.pid = self._process.pid

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self._process.kill()


def _run(arguments, variables, stdout, stderr):
    for path, descriptor in ((stdout, _STDOUT), (stderr, _STDERR)):
        with path.open("ab") as file:
            os.dup2(file.fileno(), descriptor)
    os.environ.clear()
    os.environ.update(variables)
    sys.argv = ["taktline", *arguments]
    main()
