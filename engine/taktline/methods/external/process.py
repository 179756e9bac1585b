"""Runs a solver in a process of its own.

Neither solver always stops when it is asked to, but a process can be ended at once, and takes its memory with it.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from typing import IO, Any

_POLL = 0.01
_NEWS, _DONE, _FAILED = range(3)


class SolverProcess:
    """Calls the function `solve` of a module, which the process loads as soon as it starts."""

    def __init__(self, module: str) -> None:
        self._module = module
        self._start()

    def restart(self) -> None:
        """Gives up the call in hand."""
        self.close()
        self._start()

    def _start(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve({self._module!r})"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,  # Ctrl-C is for the search to answer
        )
        self._talker: threading.Thread | None = None

    def call(self, *arguments: Any) -> Iterator[Any]:
        """Yields what the function passes to its first argument, and None every few milliseconds in between."""
        replies = queue.SimpleQueue[tuple[int, Any]]()
        self._talker = threading.Thread(target=self._talk, args=(arguments, replies), daemon=True)
        self._talker.start()
        while True:
            try:
                kind, reply = replies.get(timeout=_POLL)
            except queue.Empty:
                kind, reply = _NEWS, None
            if kind == _FAILED:
                raise RuntimeError(f"the solver's process failed: {reply}")
            if kind == _DONE:
                return
            yield reply

    def close(self) -> None:
        self._process.kill()
        if self._talker:
            self._talker.join()
        with suppress(BrokenPipeError), self._process:  # closes the pipes, and waits
            pass

    def _talk(self, request: object, replies: "queue.SimpleQueue[tuple[int, Any]]") -> None:
        assert self._process.stdin and self._process.stdout
        try:
            _write(self._process.stdin, request)
            while (reply := pickle.load(self._process.stdout))[0] == _NEWS:
                replies.put(reply)
        except (OSError, EOFError, pickle.UnpicklingError):
            reply = _FAILED, f"it ended with status {self._process.wait()}, perhaps for lack of memory"
        replies.put(reply)


def _write(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve(module: str) -> None:
    """The other side. It ends as soon as its input does, so it never outlives its owner."""
    pipe, lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # solvers print

    def reply(kind: int, message: object) -> None:
        with lock:
            _write(pipe, (kind, message))

    def work(*arguments: Any) -> None:
        try:
            import_module(module).solve(lambda news: reply(_NEWS, news), *arguments)
            reply(_DONE, None)
        except Exception as error:
            reply(_FAILED, traceback.format_exception_only(error)[-1].strip())

    with suppress(Exception):  # the first call reports it
        import_module(module)
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            threading.Thread(target=work, args=pickle.load(sys.stdin.buffer), daemon=True).start()
    os._exit(0)
