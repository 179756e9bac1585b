"""The service as the image and the chart start it, watched by a real Prometheus."""

import json
import re
import subprocess
import sys
import urllib.parse
import urllib.request
from base64 import b64encode
from contextlib import closing, suppress
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml

from testkit.service.broker import Kafka
from testkit.service.certificates import Authority
from testkit.service.machine import free_ports, program
from testkit.service.server import PATIENCE, Process, eventually, follow
from testkit.service.shop import down, placed, shop
from tests.deploy import image
from tests.deploy.chart import CHART, rendered

MES, SCRAPER = "the-token-of-the-mes", "the-token-of-prometheus"


def values(folder, broker, store, password):
    """Only the addresses and the folders are not as they would be in a cluster."""
    tokens = [{"name": "mes", "token": MES, "scopes": ["write:*"]}]
    tokens += [{"name": "prometheus", "token": SCRAPER, "scopes": ["metrics"]}]
    secrets = {
        "store-password": password,
        "kafka-password": broker.password,
        "tokens": tokens,
        "metrics-token": SCRAPER,
    }
    kafka = {"kafka": broker.secure_address, "kafka-sasl": "SCRAM-SHA-512", "kafka-user": broker.user}
    kafka |= {"kafka-ca": str(folder / "secrets" / "kafka.pem"), "topic-prefix": "deployed"}
    return {
        "host": "127.0.0.1",
        "ports": dict(zip(("grpc", "http"), free_ports(2), strict=True)),
        "store": store.replace(f":{password}", ""),
        "settings": kafka | {"background-time-limit": 0.1},
        "secrets": {
            "values": secrets | {"kafka.pem": broker.authority.file.read_text()},
            "mountPath": str(folder / "secrets"),
        },
        "tls": {"secret": "certificate", "mountPath": str(folder / "tls")},
        "monitoring": {"serviceMonitor": True, "alerts": True, "interval": "1s"},
    }


@pytest.fixture(scope="module")
def deployed(tmp_path_factory, broker, postgres):
    folder = tmp_path_factory.mktemp("deployed")
    objects = rendered(values(folder, broker, postgres.new_database(), postgres.password))
    authority = Authority(folder)
    files = (*authority.issue("server", "taktline.plants.svc"), authority.file)
    data = {
        key: b64encode(file.read_bytes()) for key, file in zip(("tls.crt", "tls.key", "ca.crt"), files, strict=True)
    }
    objects["Secret", "certificate"] = {"data": data}
    image.compile_kernels()
    words, variables = image.started(objects["Job", "taktline-migrate"], objects)
    assert subprocess.run(words, env=variables, capture_output=True).stdout == b"The store has format 7.\n"
    words, variables = image.started(objects["Deployment", "taktline"], objects)
    server = Process(words, folder, variables, token=MES, trust=authority.file)
    try:
        with closing(Kafka(broker.address, "deployed")) as kafka:
            yield SimpleNamespace(folder=folder, objects=objects, server=server.ready(), kafka=kafka)
        server.process.terminate()
        pod = objects["Deployment", "taktline"]["spec"]["template"]["spec"]
        assert server.process.wait(pod["terminationGracePeriodSeconds"]) == 0
    finally:
        server.kill()


def test_it_serves_as_no_root_and_compiles_nothing(deployed):
    server = deployed.server
    assert "\nUid:\t0" not in Path(f"/proc/{server.process.pid}/status").read_text()
    [container] = deployed.objects["Deployment", "taktline"]["spec"]["template"]["spec"]["containers"]
    ports = {port["name"]: f"127.0.0.1:{port['containerPort']}" for port in container["ports"]}
    assert ports == server.addresses
    for probe in (container[f"{kind}Probe"]["httpGet"] for kind in ("startup", "liveness", "readiness")):
        assert (probe["scheme"], probe["port"], server.http(probe["path"][1:])[0]) == ("HTTPS", "http", 200)
    server.activate(shop("first"))
    deployed.kafka.send(down("jam", "08:30", "09:00"), plant_id="first")
    assert follow(deployed.kafka.updates("first"), 2)[1][-1].event_ids == ["jam"]
    assert "compiling" not in server.log.read_text()


def test_the_images_kernels_ask_nothing_of_the_processor():
    asking = "from numba.core.registry import cpu_target; print(cpu_target.target_context.codegen().magic_tuple()[1:])"
    done = subprocess.run([sys.executable, "-c", asking], env=image.variables(), capture_output=True, text=True)
    assert done.stdout == "('generic', '')\n"


@pytest.fixture
def prometheus(deployed):
    """Configured as the operator would, from the ServiceMonitor and the PrometheusRule."""
    folder, [port] = deployed.folder, free_ports(1)
    [endpoint] = deployed.objects["ServiceMonitor", "taktline"]["spec"]["endpoints"]
    tls, mounts = endpoint["tlsConfig"], {"taktline": folder / "secrets", "certificate": folder / "tls"}
    token, authority = (
        str(mounts[s["name"]] / s["key"]) for s in (endpoint["authorization"]["credentials"], tls["ca"]["secret"])
    )
    scrape = {
        "job_name": endpoint["relabelings"][0]["replacement"],
        "scrape_interval": endpoint["interval"],
        "scheme": endpoint["scheme"],
        "metrics_path": endpoint["path"],
        "authorization": {"credentials_file": token},
        "tls_config": {"ca_file": authority, "server_name": tls["serverName"]},
        "static_configs": [
            {"targets": [deployed.server.addresses[endpoint["port"]]], "labels": {"namespace": "plants"}}
        ],
    }
    (folder / "rules.yaml").write_text(yaml.dump(deployed.objects["PrometheusRule", "taktline"]["spec"]))
    config = {"global": {"evaluation_interval": "1s"}, "rule_files": ["rules.yaml"], "scrape_configs": [scrape]}
    (folder / "prometheus.yaml").write_text(yaml.dump(config))
    options = "--config.file=prometheus.yaml", "--storage.tsdb.path=samples", f"--web.listen-address=127.0.0.1:{port}"

    def ask(query):
        url = f"http://127.0.0.1:{port}/api/v1/query?{urllib.parse.urlencode({'query': query})}"
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with suppress(OSError), direct.open(url, timeout=PATIENCE) as response:
            return [each for each in json.load(response)["data"]["result"] if each["value"][1] != "NaN"]
        return []

    with subprocess.Popen([program("prometheus"), *options], cwd=folder, stderr=subprocess.DEVNULL) as process:
        try:
            yield ask
        finally:
            process.kill()


def test_prometheus_answers_every_query_of_the_dashboard(deployed, prometheus):
    """It has every metric that the alerts name too, and a dead letter sets off its alert and no other."""
    deployed.server.activate(shop())
    eventually(lambda: prometheus('taktline_plant_version{plant="shop"}'))
    deployed.kafka.send(down("jam", "08:30", "09:00"), placed("bad", "08:40", "C", product="no such thing"))
    eventually(lambda: prometheus('taktline_events_total{outcome="rejected"}'))
    deployed.kafka.send(placed("new", "08:50", "D"))
    firing = eventually(lambda: prometheus('ALERTS{alertstate="firing"}'))
    assert [(each["metric"]["alertname"], each["metric"]["namespace"]) for each in firing] == [
        ("TaktlineDeadLetters", "plants")
    ]

    panels = json.loads((CHART / "files" / "dashboard.json").read_text())["panels"]
    queries = [target["expr"] for panel in panels for target in panel["targets"]]
    queries += re.findall(r"(\w+)\{job", (CHART / "files" / "alerts.yaml").read_text())
    unanswered = {
        query.replace("$job", "taktline").replace("$namespace", "plants").replace("$__rate_interval", "5m")
        for query in queries
    }

    def are_answered():
        unanswered.difference_update([query for query in unanswered if prometheus(query)])
        return not unanswered

    with suppress(AssertionError):
        eventually(are_answered, patience=30)
    assert unanswered == set()
