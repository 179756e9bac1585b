import kubernetes_validate
import pytest
import yaml

from taktline_service.cli.options.service import serve
from tests.deploy.chart import CHART, DEPLOY, helm, promtool, rendered

STORE = {"store": "postgresql://taktline@postgres/taktline"}
LEAST = STORE | {"settings": {"allow-unauthenticated": True}}
MOST = STORE | {
    "settings": {"kafka": "kafka:9093", "kafka-tls": True, "jwt-issuer": 'a: "b" #c', "max-operations": 1_000_000},
    "secrets": {"existing": "ours", "keys": ["store-password", "kafka-password", "tokens", "metrics-token"]},
    "tls": {"secret": "certificate", "mutual": True},
    "autoscaling": {"enabled": True, "cpuUtilization": 150},
    "monitoring": {"serviceMonitor": True, "alerts": True, "dashboard": True, "tlsConfig": {"cert": {"secret": {}}}},
}


def container(objects):
    return objects["Deployment", "taktline"]["spec"]["template"]["spec"]["containers"][0]


@pytest.mark.parametrize(("values", "count"), [(LEAST, 8), (MOST, 10)], ids=["least", "most"])
def test_the_chart_is_valid_for_the_oldest_and_the_newest_kubernetes(values, count):
    """The Prometheus Operator's two kinds have no schema here."""
    assert helm("lint", "--strict", values=values).returncode == 0
    objects, versions = rendered(values), kubernetes_validate.utils.all_versions()
    oldest = yaml.safe_load((CHART / "Chart.yaml").read_text())["kubeVersion"].strip(">=").removesuffix(".0-0")
    assert len(objects) == count
    for each in objects.values():
        for version in (oldest, versions[-1]) if "monitoring" not in each["apiVersion"] else ():
            kubernetes_validate.validate(each, version, strict=True)


def test_settings_reach_the_service_as_they_were_written():
    settings = serve.make_context("serve", container(rendered(MOST))["args"][1:]).params
    assert (settings["jwt_issuer"], settings["max_operations"], settings["kafka_tls"]) == ('a: "b" #c', 10**6, True)


def test_every_selector_finds_the_servers_and_no_job():
    objects = rendered(MOST)
    server, job = (
        objects[key]["spec"]["template"]["metadata"]["labels"].items()
        for key in (("Deployment", "taktline"), ("Job", "taktline-migrate"))
    )
    selectors = [objects["Service", name]["spec"]["selector"] for name in ("taktline", "taktline-all")]
    selectors += [objects["PodDisruptionBudget", "taktline"]["spec"]["selector"]["matchLabels"]]
    assert [(each.items() <= server, each.items() <= job) for each in selectors] == [(True, False)] * 3
    scraped = objects["ServiceMonitor", "taktline"]["spec"]["selector"]["matchLabels"].items()
    assert [name for (kind, name), each in objects.items() if scraped <= each["metadata"]["labels"].items()] == [
        "taktline-all"
    ]


def test_a_port_with_no_peers_is_closed():
    policy = rendered(LEAST | {"networkPolicy": {"grpcFrom": []}})["NetworkPolicy", "taktline"]["spec"]
    assert [rule["ports"] for rule in policy["ingress"]] == [[{"port": "http"}]]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (STORE, "anyone could change every plant"),
        (LEAST | {"store": "taktline.db"}, "store must be a URL"),
        (LEAST | {"store": "postgresql://a:b@c/d"}, "Put it in the secret"),
        (LEAST | {"tls": {"mutual": True}}, "needs tls.secret"),
        (LEAST | {"replica": 5}, "'replica' not allowed"),
        (LEAST | {"tls": {"mutal": True}}, "'mutal' not allowed"),
        (MOST | {"secrets": {"values": {"tokens": "[]"}}}, "needs the secret metrics-token"),
    ],
)
def test_values_that_cannot_work_say_why(values, words):
    assert words in helm("template", "taktline", values=values).stderr


def test_the_compose_file_is_whole(tmp_path):
    """Its files exist, its variables are the service's, and nothing is open to other machines."""
    services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
    assert set(services["taktline"]["environment"]) <= {each.envvar for each in serve.params} | {
        "TAKTLINE_STORE_PASSWORD"
    }
    assert {port.partition(":")[0] for each in services.values() for port in each.get("ports", ())} == {"127.0.0.1"}
    for source, target, *_ in (mount.split(":") for each in services.values() for mount in each.get("volumes", ())):
        if source.startswith("."):
            (copy := tmp_path / target[1:]).parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes((DEPLOY / source).read_bytes())
    promtool("check", "config", tmp_path / "etc" / "prometheus" / "prometheus.yml")
