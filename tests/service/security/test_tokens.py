import hashlib
import json
from contextlib import closing

import grpc
import pytest
from cryptography.hazmat.primitives.asymmetric import ec
from google.protobuf.json_format import MessageToJson
from grpc import StatusCode
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2, reflection_pb2_grpc

from taktline import v1
from taktline.v1 import ListHistoryRequest, SolveRequest
from taktline_service.api import SERVICE, ConnectRoutes, WebhookRoutes
from taktline_service.board.routes import BoardRoutes
from taktline_service.security import AccessControl, ForbiddenError, UnknownCallerError
from taktline_service.settings import Settings, StartError
from taktline_service.web import application
from testkit.service.server import Client, ForkedServer, command, eventually, refusal
from testkit.service.shop import BRIEFLY, down, shop
from testkit.service.tokens import Issuer

TOKENS = [
    {"name": "mes", "token": "secret-of-the-mes", "scopes": ["write:shop"]},
    {"name": "board", "sha256": hashlib.sha256(b"secret-of-the-board").hexdigest(), "scopes": ["read:shop"]},
    {"name": "neighbour", "token": "secret-of-the-neighbour", "scopes": ["write:shop-2", "read:sho"]},
    {"name": "gone", "token": "secret-that-has-expired", "scopes": ["write:*"], "expires": "2020-01-01T00:00:00Z"},
    {"name": "prometheus", "token": "secret-of-prometheus", "scopes": ["metrics"]},
]
CALLS = {
    "Solve": lambda client: client.stub.Solve(SolveRequest(problem=shop(), time_limit=BRIEFLY), **client.terms),
    "Reschedule": lambda client: client.send("shop", down("try", "08:30", "09:00"), dry_run=True),
    "GetSchedule": lambda client: client.get("shop"),
    "GetProblem": lambda client: client.stub.GetProblem(v1.GetProblemRequest(plant_id="shop"), **client.terms),
    "WatchSchedule": lambda client: next(client.watch("shop")),
    "ListHistory": lambda client: client.stub.ListHistory(ListHistoryRequest(plant_id="shop"), **client.terms),
    "ExplainOrder": lambda client: client.stub.ExplainOrder(
        v1.ExplainOrderRequest(plant_id="shop", order="A"), **client.terms
    ),
    "QuoteOrder": lambda client: client.stub.QuoteOrder(
        v1.QuoteOrderRequest(plant_id="shop", order={"product": "pan", "quantity": 1}), **client.terms
    ),
    "ListLoads": lambda client: client.stub.ListLoads(v1.ListLoadsRequest(plant_id="shop"), **client.terms),
    "ListNextWork": lambda client: client.stub.ListNextWork(v1.ListNextWorkRequest(plant_id="shop"), **client.terms),
    "ListRemedies": lambda client: client.stub.ListRemedies(
        v1.ListRemediesRequest(plant_id="shop", order="A"), **client.terms
    ),
    "ListShortages": lambda client: client.stub.ListShortages(v1.ListShortagesRequest(plant_id="shop"), **client.terms),
    "DeletePlant": lambda client: client.delete("shop", expected_version=10**9),
}
PROBES = {"/healthz", "/readyz"}
ROUTER = application(None, None, None, BoardRoutes(None, None, None, None)).router
ROUTES = sorted({route.resource.canonical for route in ROUTER.routes()} - PROBES)
TRIAL = MessageToJson(v1.RescheduleRequest(plant_id="shop", events=[down("try", "08:30", "09:00")], dry_run=True))
POSTED = {
    "/board/events": TRIAL,
    "/board/trial": json.dumps({"id": "trial000", "changes": [{"kind": "down", "machine": "press"}]}),
}


@pytest.fixture(scope="module")
def issuer():
    with closing(Issuer()) as issuer:
        yield issuer


@pytest.fixture(scope="module")
def guarded(tmp_path_factory, kernels, issuer):
    folder = tmp_path_factory.mktemp("guarded")
    (folder / "tokens.json").write_text(json.dumps(TOKENS))
    options = f"--tokens-file={folder / 'tokens.json'}", "--log-level=debug", *issuer.options
    server = ForkedServer(folder / "taktline.db", *options, token="secret-of-the-mes")
    try:
        server.ready().activate(shop())
        yield server
        assert "secret-" not in server.log.read_text() and "eyJ" not in server.log.read_text(), "a token was logged"
    finally:
        server.kill()


@pytest.fixture(scope="module")
def unknown(issuer):
    return {
        "missing": None,
        "made up": "secret-of-nobody-at-all",
        "expired": "secret-that-has-expired",
        "the digest of one": TOKENS[1]["sha256"],
        "expired JWT": issuer.token("write:*", lasts=-60),
        "JWT with no end": issuer.token("write:*", exp=None),
        "JWT for another service": issuer.token("write:*", aud="payroll"),
        "JWT of another issuer": issuer.token("write:*", iss="another"),
        "JWT signed by another key": issuer.token("write:*", key=ec.generate_private_key(ec.SECP256R1())),
        "JWT signed by a shared secret": issuer.token("write:*", key="k" * 32, algorithm="HS256"),
        "unsigned JWT": issuer.token("write:*", key="", algorithm="none"),
    }


def status(call, server, token):
    try:
        call(Client(server.addresses, token))
    except grpc.RpcError as error:
        return error.code()
    return StatusCode.OK


@pytest.mark.parametrize("name", [method.name for method in SERVICE.methods if method.name != "ListPlants"])
def test_every_call_needs_a_token_for_its_plant(guarded, issuer, unknown, name):
    """A deletion that is let in meets the wrong version, and so leaves the plant to the other tests."""
    call, let_in = CALLS[name], StatusCode.ABORTED if name == "DeletePlant" else StatusCode.OK
    assert {what: status(call, guarded, token) for what, token in unknown.items()} == dict.fromkeys(
        unknown, StatusCode.UNAUTHENTICATED
    )
    for token in ("secret-of-the-neighbour", "secret-of-prometheus", issuer.token("write:shop-2"), issuer.token("")):
        assert status(call, guarded, token) == StatusCode.PERMISSION_DENIED
    for token in ("secret-of-the-board", issuer.token("read:*")):
        writes = name in ("Solve", "Reschedule", "DeletePlant")
        assert status(call, guarded, token) == (StatusCode.PERMISSION_DENIED if writes else StatusCode.OK)
    for token in ("secret-of-the-mes", issuer.token("openid write:shop"), issuer.token(None, roles=["write:*"])):
        assert status(call, guarded, token) == let_in


def test_only_the_plants_that_the_caller_may_read_are_listed(guarded, issuer, unknown):
    def listed(client):
        return [plant.plant_id for plant in client.stub.ListPlants(v1.ListPlantsRequest(), **client.terms).plants]

    Client(guarded.addresses, issuer.token("write:*")).activate(shop("another"))
    assert {status(listed, guarded, token) for token in unknown.values()} == {StatusCode.UNAUTHENTICATED}
    assert status(listed, guarded, "secret-of-prometheus") == StatusCode.PERMISSION_DENIED
    assert listed(Client(guarded.addresses, "secret-of-the-board")) == ["shop"]
    assert listed(Client(guarded.addresses, issuer.token("write:sho"))) == []
    assert {"another", "shop"} <= set(listed(Client(guarded.addresses, issuer.token("read:*"))))


@pytest.mark.parametrize("route", ROUTES)
def test_every_route_needs_a_token(guarded, issuer, unknown, route):
    def code(token):
        return Client(guarded.addresses, token).status(f"{route[1:]}?plant=shop", POSTED.get(route))

    assert {what: code(token) for what, token in unknown.items()} == dict.fromkeys(unknown, 401)
    tells_of_no_plant = route in ("/board", "/board/plants")
    for token in ("secret-of-the-neighbour", issuer.token("write:shop-2")):
        assert code(token) == (200 if tells_of_no_plant else 403)
    assert code(issuer.token("")) == 403
    assert code(issuer.token("read:*")) == (403 if route in POSTED else 200)
    assert code(issuer.token("write:*")) == 200


def test_every_call_over_http_and_every_webhook_needs_a_token_for_its_plant(guarded, issuer, unknown):
    """Each request names the plant and little else, so one that is let in is mostly refused as incomplete."""
    routes = [*ConnectRoutes(None).routes(), *WebhookRoutes(None, {}, None).routes()]
    assert len(routes) == len(SERVICE.methods) + 2
    bodies = {
        "Solve": {"problem": {"plant": {"id": "shop"}}},
        "DeletePlant": {"plantId": "shop", "expectedVersion": 10**9},
        "WatchSchedule": {"plantId": "shop", "afterVersion": -1},
        "ListPlants": {},
        "openapi.json": None,
    }
    for route in routes:
        name = route.path.rpartition("/")[2]
        body = bodies.get(name, {"plantId": "shop"})
        path = route.path[1:].replace("{name}", "cloudevents?plant=shop")

        def code(token, path=path, body=body):
            return Client(guarded.addresses, token).http(path, None if body is None else json.dumps(body))[0]

        assert {code(token) for token in unknown.values()} == {401}, name
        assert (code("secret-of-the-neighbour") == 403) == (name not in ("ListPlants", "openapi.json")), name
        writes = name in ("Solve", "Reschedule", "DeletePlant", "{name}")
        assert (code("secret-of-the-board") == 403) == writes, name
        assert code(issuer.token("write:shop")) in (200, 400, 409), name


def test_a_token_of_ten_kilobytes_is_always_taken(guarded, issuer):
    client = Client(guarded.addresses, issuer.token("read:shop", groups=[f"{n:036}" for n in range(220)]))
    assert len(client.terms["metadata"][0][1]) > 10_000
    assert all(client.get("shop").version for _ in range(30))
    assert client.http("taktline.v1.SchedulerService/ListPlants", "{}")[0] == 200


@pytest.mark.parametrize(
    ("settings", "claims"),
    [
        ({"jwt_scope_claims": "realm_access.roles"}, {"realm_access": {"roles": ["offline_access", "write:shop"]}}),
        ({"jwt_scope_claims": "permissions"}, {"permissions": ["write:shop"]}),
        ({"jwt_scope_claims": "https://a.example/roles"}, {"https://a.example/roles": ["write:shop"]}),
        ({"jwt_scope_claims": "cognito:groups"}, {"cognito:groups": ["write:shop"], "aud": None, "client_id": "app"}),
        ({"jwt_scope_prefix": "plans/"}, {"scp": "plans/write:shop write:other", "aud": None, "client_id": "app"}),
    ],
)
async def test_scopes_are_found_where_the_issuer_puts_them(issuer, tmp_path, settings, claims):
    (keys := tmp_path / "keys.json").write_text(issuer.key_set())
    access = AccessControl(Settings(jwks=str(keys), jwt_issuer="the-issuer", jwt_audience="taktline,app", **settings))
    caller = await access.identify(f"Bearer {issuer.token(None, **claims)}", None)
    caller.require("write", "shop")
    with pytest.raises(ForbiddenError):
        caller.require("write", "other")
    with pytest.raises(UnknownCallerError):
        await access.identify(f"Bearer {issuer.token(None, **claims | {'aud': None, 'client_id': 'other'})}", None)


def test_the_board_lists_only_the_plants_that_the_caller_may_read(guarded):
    def listed(token):
        return json.loads(Client(guarded.addresses, token).http("board/plants")[1])

    assert (listed("secret-of-the-board"), listed("secret-of-the-neighbour")) == (["shop"], [])


def test_probes_need_no_token_but_reflection_does(guarded):
    stranger = Client(guarded.addresses)
    assert [stranger.http(probe[1:]) for probe in PROBES] == [(200, "ok\n")] * 2
    assert health_pb2_grpc.HealthStub(stranger.channel).Check(health_pb2.HealthCheckRequest()).status == 1

    def reflect(client):
        asked = iter([reflection_pb2.ServerReflectionRequest(list_services="")])
        return next(
            reflection_pb2_grpc.ServerReflectionStub(client.channel).ServerReflectionInfo(asked, **client.terms)
        )

    assert [status(reflect, guarded, token) for token in (None, "secret-of-the-board")] == [
        *(StatusCode.UNAUTHENTICATED, StatusCode.OK)
    ]


def test_a_refusal_does_not_tell_whether_a_plant_is_live(guarded):
    neighbour = Client(guarded.addresses, "secret-of-the-neighbour")
    assert refusal(neighbour.get, "no-such-plant").code() == StatusCode.PERMISSION_DENIED


def test_an_event_cannot_name_another_plant(guarded, issuer):
    Client(guarded.addresses, issuer.token("write:*")).activate(shop("shop-2"))
    event = down("smuggled", "08:30", "09:00")
    event.plant_id = "shop"
    neighbour = Client(guarded.addresses, "secret-of-the-neighbour")
    assert refusal(neighbour.send, "shop-2", event).code() == StatusCode.INVALID_ARGUMENT


def test_each_version_records_who_caused_it(guarded, issuer):
    after = guarded.get("shop").version
    guarded.activate(shop())
    Client(guarded.addresses, issuer.token("write:shop")).send("shop", down("jam", "08:30", "09:00"))
    stream = guarded.watch("shop", after)
    assert [next(stream).caused_by for _ in "ab"] == ["token:mes", "jwt:planner"]


def test_a_watch_ends_when_its_token_does(guarded, issuer):
    """Five seconds are allowed for clocks that differ."""
    stream = Client(guarded.addresses, issuer.token("read:shop", lasts=-1)).watch("shop")
    assert refusal(list, stream).code() == StatusCode.UNAUTHENTICATED


def test_tokens_and_keys_change_without_a_restart(serve, tmp_path):
    """A damaged list leaves the last one in force, and so does an issuer that is down."""
    (file := tmp_path / "tokens.json").write_text(json.dumps(TOKENS))
    with closing(Issuer()) as issuer:
        issuer.is_down = True
        server = serve(f"--tokens-file={file}", *issuer.options, token="secret-of-the-mes")
        server.activate(shop())

        def answer(token):
            return status(CALLS["GetSchedule"], server, token)

        assert answer(issuer.token("read:shop")) == StatusCode.UNAVAILABLE
        issuer.is_down = False
        eventually(lambda: answer(issuer.token("read:shop")) == StatusCode.OK)
        issuer.new_key()
        file.write_text('[{"token": "secret-of-the-mes"')
        eventually(lambda: answer(issuer.token("read:shop")) == StatusCode.OK)
        eventually(lambda: "can't renew the tokens" in server.log.read_text())
    assert answer("secret-of-the-mes") == StatusCode.OK
    file.write_text(json.dumps(TOKENS[1:]))
    eventually(lambda: answer("secret-of-the-mes") == StatusCode.UNAUTHENTICATED)
    assert (answer("secret-of-the-board"), "secret-" in server.log.read_text()) == (StatusCode.OK, False)


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ({"name": "a", "token": "secret-of-the-mes"}, "must be a list"),
        ([{"name": "a", "token": "secret", "scopes": []}], "entry 1: a token has at least 16"),
        ([{"name": "a", "token": "secret-of-the-mes", "scope": ["read:*"]}], "entry 1: it must be an object with"),
        ([{"name": "a", "token": "secret-of-the-mes", "scopes": ["secret:*"]}], "entry 1: scopes is a list such as"),
        ([TOKENS[0], TOKENS[0]], "entry 2: an earlier entry has the same token"),
        ([TOKENS[0] | {"expires": "secret"}], "entry 1: expires is an instant"),
    ],
)
def test_a_bad_list_of_tokens_says_where_and_repeats_nothing(monkeypatch, entries, words):
    monkeypatch.setenv("TAKTLINE_TOKENS", json.dumps(entries))
    with pytest.raises(StartError, match=words) as caught:
        AccessControl(Settings())
    assert "secret" not in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
async def test_a_list_of_tokens_is_read_as_windows_saves_it(tmp_path, encoding):
    (file := tmp_path / "tokens.json").write_text(json.dumps(TOKENS, indent=2), encoding, newline="\r\n")
    assert (
        await AccessControl(Settings(tokens_file=str(file))).identify("bearer secret-of-the-mes", None)
    ).name == "token:mes"


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "scheduler.example"])
def test_beyond_loopback_needs_authentication_or_the_flag(monkeypatch, host):
    """None of these listens: the gate is asked before a port is opened."""
    with pytest.raises(StartError, match="--allow-unauthenticated"):
        AccessControl(Settings(host=host))
    AccessControl(Settings(host=host, allow_unauthenticated=True))
    monkeypatch.setenv("TAKTLINE_TOKENS", json.dumps(TOKENS))
    AccessControl(Settings(host=host))


def test_the_command_refuses_to_listen_beyond_loopback(store_path):
    done = command("serve", "--host=0.0.0.0", f"--store={store_path}")
    assert (done.returncode, b"--allow-unauthenticated" in done.stderr, store_path.exists()) == (2, True, False)
