import secrets

import pytest

import taktline
from testkit.service.broker import Broker, Kafka
from testkit.service.postgres import Postgres
from testkit.service.server import ForkedServer, Server

pytest_plugins = ["tests.parallel", "tests.quick"]


@pytest.fixture(scope="session")
def kernels():
    """Compiled once here, the kernels are in the cache for every process that a test starts."""
    taktline.warm_up()


@pytest.fixture(scope="session")
def server(tmp_path_factory, kernels):
    """A service that tests share, each with a plant of its own."""
    shared = ForkedServer(tmp_path_factory.mktemp("shared") / "taktline.db", "--keep-versions=5")
    try:
        yield shared.ready()
    finally:
        shared.kill()


@pytest.fixture
def plant():
    return f"plant-{secrets.token_hex(4)}"


@pytest.fixture
def store_path(tmp_path):
    return tmp_path / "taktline.db"


@pytest.fixture
def serve(store_path, kernels):
    """Starts services of the test's own, all on one store. One that is `fresh` is no fork: see `forking`."""
    started = []

    def start(*options, store=store_path, fresh=False, **more):
        kind = Server if fresh else ForkedServer
        started.append(kind(store, *options, folder=store_path.parent, **more))
        return started[-1]

    yield start
    for each in started:
        each.kill()


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    broker = Broker(tmp_path_factory.mktemp("kafka"))
    try:
        broker.start()
        yield broker
    finally:
        broker.kill()


@pytest.fixture
def kafka(broker):
    client = Kafka(broker.address, f"test-{secrets.token_hex(4)}")
    yield client
    client.close()


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as database:
        yield database


@pytest.fixture(params=["sqlite", "postgresql"])
def location(request, store_path):
    """An empty store of each kind."""
    return str(store_path) if request.param == "sqlite" else request.getfixturevalue("postgres").new_database()
