from contextlib import closing

import pytest

from taktline_service.kafka.clients import client_options
from taktline_service.kafka.diagnosis import why_unreachable
from taktline_service.settings import Settings
from testkit.service.certificates import Authority
from testkit.service.machine import free_ports
from testkit.service.server import eventually
from testkit.service.shop import down, shop
from testkit.service.tokens import Issuer


@pytest.fixture
def issuer():
    with closing(Issuer()) as issuer:
        yield issuer


def test_events_flow_with_a_token_from_an_issuer(serve, broker, kafka, issuer):
    login = "--kafka-sasl=OAUTHBEARER", f"--kafka-user={broker.user}", f"--kafka-oauth-url={issuer.url}/token"
    secure = f"--kafka={broker.secure_address}", f"--kafka-ca={broker.authority.file}", "--log-level=debug"
    server = serve(*kafka.options, *secure, *login, variables={"TAKTLINE_KAFKA_PASSWORD": issuer.secret})
    server.activate(shop())
    kafka.send(down("jam", "08:30", "09:00"))
    updates = kafka.updates()
    assert [next(updates).event_ids, next(updates).event_ids] == [[], ["jam"]]
    assert issuer.secret not in server.log.read_text() and "eyJ" not in server.log.read_text()


def test_the_log_says_why_a_login_fails(serve, broker, kafka):
    secure = f"--kafka={broker.secure_address}", f"--kafka-ca={broker.authority.file}", "--kafka-sasl=OAUTHBEARER"
    server = serve(*kafka.options, *secure, variables={"TAKTLINE_KAFKA_PASSWORD": "no-token"})
    eventually(lambda: "the broker refused the OAuth token" in server.log.read_text())


async def test_each_failure_to_connect_has_its_own_words(broker, issuer, tmp_path, monkeypatch):
    right = {"kafka": broker.secure_address, "kafka_ca": str(broker.authority.file), "kafka_user": broker.user}

    async def cause(password=broker.password, **wrong):
        monkeypatch.setenv("TAKTLINE_KAFKA_PASSWORD", password)
        return await why_unreachable(client_options(Settings(**{**right, "kafka_sasl": "PLAIN", **wrong})))

    assert await cause() is None
    assert "refused the user or the password" in await cause("wrong")
    assert "refused the user or the password" in await cause("wrong", kafka_sasl="SCRAM-SHA-512")
    assert "this kind of login" in await cause(kafka_sasl="SCRAM-SHA-256")
    assert "certificate is not trusted" in await cause(kafka_ca=str(Authority(tmp_path).file))
    assert "only one side uses TLS" in await cause(kafka_ca=None)
    assert "demands a login" in await cause("", kafka_sasl=None, kafka_user=None)
    assert "connection refused" in await cause(kafka=f"127.0.0.1:{free_ports(1)[0]}")
    assert "refused the OAuth token" in await cause("no-token", kafka_sasl="OAUTHBEARER")
    assert "gave no token (status 401)" in await cause("wrong", kafka_sasl="OAUTHBEARER", kafka_oauth_url=issuer.url)
