"""A real `taktline serve` in a process of its own, and a client for it."""

import json
import os
import signal
import ssl
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import grpc
import pytest
from google.rpc.error_details_pb2 import BadRequest
from grpc_status import rpc_status
from prometheus_client.parser import text_string_to_metric_families

from taktline.v1 import DeletePlantRequest, GetScheduleRequest, RescheduleRequest, SolveRequest, WatchScheduleRequest
from taktline.v1.service_pb2_grpc import SchedulerServiceStub
from taktline_client import Mirror
from testkit.service.forking import Fork
from testkit.service.shop import BRIEFLY

PATIENCE = 120
"""Seconds after which a test is taken to hang."""
TAKTLINE = [sys.executable, "-m", "taktline_service"]


def environment(**more):
    """Without the developer's own settings, which could name a real store or broker."""
    return {k: v for k, v in os.environ.items() if not k.startswith("TAKTLINE_") or k == "TAKTLINE_CACHE_DIR"} | more


def eventually(condition, patience=PATIENCE):
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, "what the test waits for never happened"
        time.sleep(0.02)
    return result


def refusal(call, *args, **more):
    with pytest.raises(grpc.RpcError) as caught:
        call(*args, **more)
    return caught.value


def violations(error):
    """The fields that a refusal names."""
    details = BadRequest()
    assert rpc_status.from_call(error).details[0].Unpack(details)
    return [violation.field for violation in details.field_violations]


def fresh_command(*arguments, **variables):
    """Runs `taktline` to its end, in a new interpreter. Its output is in bytes."""
    words = [*TAKTLINE, *map(str, arguments)]
    return subprocess.run(words, input=b"", capture_output=True, env=environment(**variables), timeout=PATIENCE)


def command(*arguments, **variables):
    """As `fresh_command`, but in a fork, which starts much sooner."""
    words = [*map(str, arguments)]
    with tempfile.TemporaryDirectory() as folder:
        stdout = Path(folder, "stdout")
        stderr = Path(folder, "stderr")
        process = Fork(words, environment(**variables), stdout, stderr)
        try:
            status = process.wait(PATIENCE)
        finally:
            process.kill()
        return subprocess.CompletedProcess(words, status, stdout.read_bytes(), stderr.read_bytes())


def as_text(done):
    """A command's result, with its output decoded."""
    return subprocess.CompletedProcess(done.args, done.returncode, done.stdout.decode(), done.stderr.decode())


class Client:
    """`trust` is an authority's file, and `identity` the files of a certificate and its key."""

    def __init__(self, addresses, token=None, trust=None, identity=None):
        self.addresses, self._headers = addresses, {"authorization": f"Bearer {token}"} if token else {}
        # With a pool of its own it makes a connection of its own.
        options, self._tls = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)], None
        if trust:
            self._tls = ssl.create_default_context(cafile=trust)
            if identity:
                self._tls.load_cert_chain(*identity)
            files = [path.read_bytes() for path in (trust, *reversed(identity or ()))]
            self.channel = grpc.secure_channel(addresses["grpc"], grpc.ssl_channel_credentials(*files), options)
        else:
            self.channel = grpc.insecure_channel(addresses["grpc"], options)
        self.stub = SchedulerServiceStub(self.channel)
        self.terms = {"timeout": PATIENCE, "metadata": list(self._headers.items())}

    def ready(self):
        eventually(lambda: self.http("readyz")[0] == 200)
        return self

    def activate(self, problem, time_limit=BRIEFLY, **more):
        request = SolveRequest(problem=problem, time_limit=time_limit, activate=True, **more)
        return self.stub.Solve(request, **self.terms)

    def delete(self, plant_id, **more):
        return self.stub.DeletePlant(DeletePlantRequest(plant_id=plant_id, **more), **self.terms)

    def send(self, plant_id, *events, **more):
        return self.stub.Reschedule(RescheduleRequest(plant_id=plant_id, events=events, **more), **self.terms)

    def get(self, plant_id, **more):
        return self.stub.GetSchedule(GetScheduleRequest(plant_id=plant_id, **more), **self.terms)

    def watch(self, plant_id, after=0):
        return self.stub.WatchSchedule(WatchScheduleRequest(plant_id=plant_id, after_version=after), **self.terms)

    def http(self, path, body=None, **headers):
        with self._response(path, body, headers) as response:
            return response.status, response.read().decode()

    def status(self, path, body=None):
        """Without reading the answer, which may never end."""
        with self._response(path, body, {}) as response:
            return response.status

    def _response(self, path, body, headers):
        direct = urllib.request.build_opener(
            urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=self._tls)
        )
        url = f"{'https' if self._tls else 'http'}://{self.addresses['http']}/{path}"
        headers = (
            self._headers | {"Content-Type": "application/json"} | {k.replace("_", "-"): v for k, v in headers.items()}
        )
        try:
            return direct.open(urllib.request.Request(url, body and body.encode(), headers), timeout=PATIENCE)
        except urllib.error.HTTPError as error:
            return error

    def metric(self, name, **labels):
        """The sum of the samples that have these labels."""
        samples = [
            sample for family in text_string_to_metric_families(self.http("metrics")[1]) for sample in family.samples
        ]
        return sum(
            sample.value for sample in samples if sample.name == name and labels.items() <= sample.labels.items()
        )


class Process(Client):
    """Any command that ends in `taktline serve`, with its log in the folder."""

    def __init__(self, words, folder, variables, **client):
        self.log = _new_file(folder, ".log")
        printed = _new_file(folder, ".out")
        self.process = self._start(words, variables, printed)
        try:
            eventually(lambda: printed.read_text().endswith("\n") or self.process.poll() is not None)
            assert printed.read_text(), self.log.read_text()
            super().__init__(json.loads(printed.read_text()), **client)
        except BaseException:
            self.process.kill()
            raise

    def _start(self, words, variables, printed):
        with printed.open("ab") as stdout, self.log.open("ab") as stderr:
            return subprocess.Popen(words, stdout=stdout, stderr=stderr, env=variables)

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.channel.close()

    @contextmanager
    def frozen(self):
        self.process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    def logs(self):
        return [json.loads(line) for line in self.log.read_text().splitlines()]


class Server(Process):
    """It makes no background search unless the options ask for one."""

    def __init__(self, store, *options, folder=None, variables=None, **client):
        usual = ["serve", "--port=0", "--http-port=0", f"--store={store}", "--workers=1", "--background-time-limit=0"]
        words = [*TAKTLINE, *usual, *options]
        super().__init__(words, folder or Path(store).parent, environment(**variables or {}), **client)


class ForkedServer(Server):
    """It starts much sooner, with its kernels loaded."""

    def _start(self, words, variables, printed):
        return Fork(words[len(TAKTLINE) :], variables, printed, self.log)


def _new_file(folder, suffix):
    with tempfile.NamedTemporaryFile(dir=folder, suffix=suffix, delete=False) as file:
        return Path(file.name)


def follow(messages, version, mirror=None):
    """A mirror that has applied the messages up to this version, and the whole updates that it applied."""
    mirror, updates = mirror or Mirror(), []
    while mirror.version < version:
        if update := mirror.take(next(messages)):
            updates.append(update)
    return mirror, updates
