import kubernetes_validate
import pytest
import yaml

from taktline_service.cli.options.service import serve
from tests.deploy.api_server import api_server
from tests.deploy.chart import CHART, DEPLOY, ROOT, helm, promtool, rendered

STORE = {"store": "postgresql://taktline@postgres/taktline"}
LEAST = STORE | {"settings": {"allow-unauthenticated": True}}
CLIENT = {"cert": {"secret": {"name": "own", "key": "crt"}}, "keySecret": {"name": "own", "key": "key"}}
MOST = STORE | {
    "settings": {"kafka": "kafka:9093", "kafka-tls": True, "jwt-issuer": 'a: "b" #c', "max-operations": 1_000_000},
    "secrets": {"existing": "ours", "keys": ["store-password", "kafka-password", "tokens", "metrics-token"]},
    "tls": {"secret": "certificate", "mutual": True},
    "autoscaling": {"enabled": True, "cpuUtilization": 150},
    "monitoring": {"serviceMonitor": True, "alerts": True, "dashboard": True, "tlsConfig": CLIENT},
    "mappings": {"erpnext": (ROOT / "examples" / "mappings" / "erpnext.toml").read_text()},
    "podSecurityContext": {"runAsNonRoot": True, "seccompProfile": {"type": "RuntimeDefault"}},
    "serviceAccountName": "planning",
    "podLabels": {"team": "007"},
}


def container(objects):
    return objects["Deployment", "taktline"]["spec"]["template"]["spec"]["containers"][0]


@pytest.mark.parametrize(("values", "count"), [(LEAST, 8), (MOST, 11)], ids=["least", "most"])
def test_the_chart_is_valid_for_the_oldest_and_the_newest_kubernetes(values, count):
    assert helm("lint", "--strict", values=values).returncode == 0
    objects, versions = rendered(values), kubernetes_validate.utils.all_versions()
    oldest = yaml.safe_load((CHART / "Chart.yaml").read_text())["kubeVersion"].strip(">=").removesuffix(".0-0")
    assert len(objects) == count
    for each in objects.values():
        for version in (oldest, versions[-1]) if "monitoring" not in each["apiVersion"] else ():
            kubernetes_validate.validate(each, version, strict=True)


def test_a_real_api_server_admits_the_chart_at_the_restricted_level(tmp_path):
    """With no controllers it makes no pods, so those are offered too. Two mistakes show that it would object."""

    def pod(item):
        template = item["spec"]["template"]
        return {
            "apiVersion": "v1",
            "kind": "Pod",
            "metadata": template["metadata"] | {"name": "a"},
            "spec": template["spec"],
        }

    def named(kind, name, **metadata):
        return {"apiVersion": "v1", "kind": kind, "metadata": {"name": name, **metadata}}

    with api_server(tmp_path) as server:
        server.learn_the_operators_kinds()
        levels = {f"pod-security.kubernetes.io/{mode}": "restricted" for mode in ("enforce", "warn")}
        server.create(named("Namespace", "plants", labels=levels))
        for account in ("default", "planning"):
            server.create(named("ServiceAccount", account), "plants")
        for values in (LEAST, MOST):
            objects = list(rendered(values).values())
            objects += [pod(each) for each in objects if "template" in each.get("spec", ())]
            assert {server.create(each, "plants", is_a_trial=True) for each in objects} == {(201, "")}

        loose = rendered(MOST | {"securityContext": {"allowPrivilegeEscalation": True}})
        assert "violates PodSecurity" in server.create(pod(loose["Job", "taktline-migrate"]), "plants")[1]
        loose["ServiceMonitor", "taktline"]["spec"]["endpoints"][0]["interval"] = "often"
        assert server.create(loose["ServiceMonitor", "taktline"], "plants")[0] == 422


def test_the_users_own_values_reach_both_kinds_of_pod():
    objects = rendered(MOST)
    for key in (("Deployment", "taktline"), ("Job", "taktline-migrate")):
        pod = objects[key]["spec"]["template"]
        assert (pod["metadata"]["labels"]["team"], pod["spec"]["serviceAccountName"]) == ("007", "planning")
        assert pod["spec"]["securityContext"] == MOST["podSecurityContext"]
    assert objects["ConfigMap", "taktline-mappings"]["data"] == {"erpnext.toml": MOST["mappings"]["erpnext"]}


@pytest.mark.parametrize(
    ("store", "egress", "ports"),
    [
        ("a@db/plans", [], [5432]),
        ("a@one:6432,[::1]:25060,three/plans?sslmode=require", [], [6432, 25060, 5432]),
        ("a@/plans?host=db&port=6543", [], [6543]),
        ("a@db/plans", [{"ports": [{"port": 5432}], "to": [{"podSelector": {}}]}], [5432]),
    ],
)
def test_each_port_of_the_store_is_opened_once(store, egress, ports):
    values = LEAST | {"store": f"postgresql://{store}", "networkPolicy": {"egress": egress}}
    rules = rendered(values)["NetworkPolicy", "taktline"]["spec"]["egress"]
    assert [each["port"] for rule in rules[1:] for each in rule["ports"]] == ports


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
        (LEAST | {"podLabels": {"app.kubernetes.io/name": "x"}}, "by which the chart finds its pods"),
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
