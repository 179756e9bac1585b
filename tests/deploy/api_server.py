"""A real Kubernetes API server on loopback. It has no nodes, so it admits objects and runs nothing."""

import json
import ssl
import subprocess
import urllib.error
import urllib.request
from contextlib import ExitStack, contextmanager, suppress

import yaml

from testkit.service.certificates import Authority
from testkit.service.machine import free_ports, lacking, program
from testkit.service.server import PATIENCE, eventually
from tests.deploy.chart import ROOT

_PROGRAMS = ROOT / ".cache" / "kubernetes" / "bin"
_OPERATOR = ROOT / ".cache" / "prometheus-operator"
_TOKEN = "the-administrators-token"


class ApiServer:
    def __init__(self, port, authority):
        self._url = f"https://127.0.0.1:{port}"
        tls = urllib.request.HTTPSHandler(context=ssl.create_default_context(cafile=authority.file))
        self._opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), tls)

    def call(self, path, body=None):
        """The status, and the answer with any warnings."""
        headers = {"Authorization": f"Bearer {_TOKEN}", "Content-Type": "application/json"}
        request = urllib.request.Request(self._url + path, body and json.dumps(body).encode(), headers)
        try:
            with self._opener.open(request, timeout=PATIENCE) as response:
                return response.status, " ".join(response.headers.get_all("Warning", ()))
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()

    def create(self, item, namespace=None, is_a_trial=False):
        group = "api" if item["apiVersion"] == "v1" else "apis"
        kinds = f"{item['kind'].lower()}s".replace("ys", "ies")
        place = f"/{group}/{item['apiVersion']}{f'/namespaces/{namespace}' if namespace else ''}/{kinds}"
        return self.call(f"{place}?fieldValidation=Strict{'&dryRun=All' * is_a_trial}", item)

    def is_ready(self):
        with suppress(OSError):
            return self.call("/readyz")[0] == 200

    def learn_the_operators_kinds(self):
        if not _OPERATOR.is_dir():
            lacking("the Prometheus Operator's definitions are not there. scripts/install-programs fetches them")
        for kinds in ("servicemonitors", "prometheusrules"):
            definition = yaml.load((_OPERATOR / f"monitoring.coreos.com_{kinds}.yaml").read_text(), _Loader)
            assert self.create(definition)[0] == 201
            eventually(lambda kinds=kinds: self.call(f"/apis/monitoring.coreos.com/v1/{kinds}")[0] == 200)


class _Loader(yaml.SafeLoader):
    """The definitions have a bare =, which YAML 1.1 keeps for itself."""


_Loader.add_constructor("tag:yaml.org,2002:value", _Loader.construct_scalar)


@contextmanager
def api_server(folder):
    (port, *others), authority = free_ports(3), Authority(folder)
    clients, peers = (f"http://127.0.0.1:{each}" for each in others)
    certificate, key = authority.issue("kubernetes")
    (folder / "tokens.csv").write_text(f"{_TOKEN},admin,admin,system:masters\n")
    flags = {
        "etcd": {
            "listen-client-urls": clients,
            "advertise-client-urls": clients,
            "listen-peer-urls": peers,
            "initial-advertise-peer-urls": peers,
            "initial-cluster": f"default={peers}",
        },
        "kube-apiserver": {
            "etcd-servers": clients,
            "bind-address": "127.0.0.1",
            "advertise-address": "127.0.0.1",
            "endpoint-reconciler-type": "none",
            "secure-port": port,
            "tls-cert-file": certificate,
            "tls-private-key-file": key,
            "token-auth-file": "tokens.csv",
            "service-account-issuer": "tests",
            "service-account-key-file": certificate,
            "service-account-signing-key-file": key,
            "service-cluster-ip-range": "10.0.0.0/24",
        },
    }
    with ExitStack() as running, (folder / "log").open("w") as log:
        for name, own in flags.items():
            words = [program(name, _PROGRAMS), *(f"--{flag}={value}" for flag, value in own.items())]
            process = running.enter_context(subprocess.Popen(words, cwd=folder, stdout=log, stderr=log))
            running.callback(process.kill)
        server = ApiServer(port, authority)
        eventually(lambda: process.poll() is not None or server.is_ready())
        assert process.poll() is None, (folder / "log").read_text()
        yield server
