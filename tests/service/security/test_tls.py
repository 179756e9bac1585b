import ssl
from datetime import UTC, datetime, timedelta

import pytest
from google.protobuf.json_format import MessageToJson
from grpc import StatusCode

from taktline.v1 import RescheduleRequest
from taktline_service.security import AccessControl
from taktline_service.settings import Settings, StartError
from testkit.service.certificates import Authority
from testkit.service.server import Client, eventually, refusal
from testkit.service.shop import down, shop


def serving(authority, **more):
    certificate, key = authority.issue("server", **more)
    return f"--tls-cert={certificate}", f"--tls-key={key}"


def test_mutual_tls_refuses_a_client_without_a_good_certificate(serve, tmp_path):
    """Only the probes answer one that has none, as a kubelet can't show any."""
    ours, theirs = Authority(tmp_path), Authority(tmp_path, "theirs")
    server = serve(*serving(ours), f"--tls-client-ca={ours.file}", trust=ours.file, identity=ours.issue("mes"))
    server.activate(shop())
    assert server.send("shop", down("jam", "08:30", "09:00")).update.caused_by == "certificate:mes"
    assert server.metric("taktline_plant_version") == 2

    nobody = Client(server.addresses, trust=ours.file)
    assert refusal(nobody.get, "shop").code() == StatusCode.UNAVAILABLE
    assert (nobody.http("metrics"), nobody.http("healthz")[0]) == ((401, "a client certificate is required\n"), 200)
    expired = ours.issue("former", not_after=datetime.now(UTC) - timedelta(days=1))
    strangers = [Client(server.addresses, trust=ours.file, identity=each) for each in (theirs.issue("other"), expired)]
    for stranger in (*strangers, Client(server.addresses)):
        assert refusal(stranger.get, "shop").code() == StatusCode.UNAVAILABLE
        with pytest.raises(OSError):
            stranger.http("metrics")


def test_certificates_with_no_common_name_are_told_apart(serve, tmp_path):
    ours = Authority(tmp_path)
    server = serve(*serving(ours), f"--tls-client-ca={ours.file}", trust=ours.file, identity=ours.issue("first"))
    server.activate(shop())
    for name in ("mes.example", "erp.example"):
        client = Client(server.addresses, trust=ours.file, identity=ours.issue(name, name, common_name=None))
        assert client.send("shop", down(name, "08:30", "09:00")).update.caused_by == f"certificate:{name}"
        trial = MessageToJson(RescheduleRequest(plant_id="shop", events=[down(f"{name}!", "08:30", "09:00")]))
        assert f"certificate:{name}" in client.http("taktline.v1.SchedulerService/Reschedule", trial)[1]


def test_certificates_are_renewed_without_a_restart(serve, tmp_path):
    """Half of a new pair changes nothing, and a watch that began before goes on."""
    old, new = Authority(tmp_path, "old"), Authority(tmp_path, "new")
    (clients := tmp_path / "clients.pem").write_bytes(old.file.read_bytes())
    before, after = {"trust": old.file, "identity": old.issue("mes")}, {"trust": new.file, "identity": new.issue("erp")}
    server = serve(*serving(old), f"--tls-client-ca={clients}", **before)
    server.activate(shop())
    next(stream := server.watch("shop"))

    (tmp_path / "server.key").write_bytes(after["identity"][1].read_bytes())
    eventually(lambda: "can't renew the certificates" in server.log.read_text())
    assert Client(server.addresses, **before).get("shop").version == 1

    clients.write_bytes(new.file.read_bytes())
    serving(new, not_after=(expiry := datetime(2040, 1, 1, tzinfo=UTC)))
    eventually(lambda: "renewed the certificates" in server.log.read_text())
    renewed = Client(server.addresses, **after)
    assert renewed.send("shop", down("jam", "08:30", "09:00")).version == next(stream).version == 2
    assert renewed.metric("taktline_certificate_expiry_timestamp_seconds") == expiry.timestamp()
    former = Client(server.addresses, trust=new.file, identity=before["identity"])
    assert refusal(former.get, "shop").code() == StatusCode.UNAVAILABLE
    with pytest.raises((ssl.SSLError, OSError)):
        former.http("metrics")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"tls_cert": "server.crt"}, "go together"),
        ({"tls_client_ca": "authority.pem"}, "needs both"),
        ({"tls_cert": "server.crt", "tls_key": "missing"}, r"see --tls-key"),
        ({"tls_cert": "server.crt", "tls_key": "mes.key"}, "its unencrypted key"),
        ({"tls_cert": "server.crt", "tls_key": "server.key", "tls_client_ca": "mes.key"}, "must hold PEM"),
        ({"jwks": "http://issuer.example/keys", "jwt_issuer": "a", "jwt_audience": "b"}, "a file or an https URL"),
        ({"jwks": "keys.json"}, "go together"),
    ],
)
def test_settings_that_are_not_safe_say_why(tmp_path, monkeypatch, given, words):
    monkeypatch.chdir(tmp_path)
    for name in ("server", "mes"):
        Authority(tmp_path).issue(name)
    with pytest.raises(StartError, match=words):
        AccessControl(Settings(**given))


def test_events_flow_through_a_broker_that_demands_scram_over_tls(serve, broker, kafka, tmp_path):
    """A wrong password shows in readiness, is never logged, and can be put right while the service runs."""
    (password := tmp_path / "password").write_text("not-the-password\n")
    login = "--kafka-sasl=SCRAM-SHA-512", f"--kafka-user={broker.user}", f"--kafka-password-file={password}"
    secure = f"--kafka={broker.secure_address}", f"--kafka-ca={broker.authority.file}"
    server = serve(*kafka.options, *secure, *login, "--log-level=debug")
    server.activate(shop())
    kafka.send(down("jam", "08:30", "09:00"))
    eventually(lambda: "can't use Kafka" in server.log.read_text())
    assert (server.http("readyz"), server.get("shop").version) == ((503, "not connected to Kafka\n"), 1)
    password.write_text(f"{broker.password}\n")
    updates = kafka.updates()
    assert [(update.event_ids, update.caused_by) for update in (next(updates), next(updates))] == [
        *(([], "anonymous"), (["jam"], f"kafka:{kafka.topics.machine_status}"))
    ]
    assert "the-password" not in server.log.read_text() and broker.password not in server.log.read_text()
