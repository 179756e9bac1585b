"""Stores that are damaged, full, read-only or of an unusual kind."""

import os
import re
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import psycopg
import pytest
from grpc import StatusCode
from sqlalchemy import update

from taktline.v1 import ListPlantsRequest
from taktline_service.store import tables
from taktline_service.store.database import open_database
from testkit.service.machine import free_ports, lacking
from testkit.service.server import command, eventually, follow, refusal
from testkit.service.shop import down, placed, shop

HERE = Path(__file__).parent
OLD_SQLITE = HERE.parents[2] / ".cache" / "sqlite" / "lib" / "libsqlite3.so"
UNWRITABLE = 503, "the store takes no writes\n"


def flip_a_bit(location, table, column, plant_id):
    engine = open_database(location)
    with engine.begin() as connection:
        row = connection.execute(table.select().where(table.c.plant_id == plant_id)).all()[-1]
        data = bytearray(getattr(row, column))
        data[-1] ^= 1
        key = (table.c.plant_id == plant_id) & (table.c.version == row.version)
        connection.execute(update(table).where(key).values({column: bytes(data)}))
    engine.dispose()


def test_a_damaged_plant_is_named_and_can_be_activated_again_or_deleted(serve, location):
    first = serve(store=location)
    for name in ("snapshot", "change", "update"):
        first.activate(shop(name))
        first.send(name, down("jam", "08:30", "09:00"))
    first.kill()
    flip_a_bit(location, tables.snapshots, "schedule", "snapshot")
    flip_a_bit(location, tables.changes, "schedule", "change")
    flip_a_bit(location, tables.updates, "body", "update")

    server = serve(store=location).ready()
    for name in ("snapshot", "change"):
        for error in (refusal(server.get, name), refusal(server.send, name, placed("c", "09:00", "C"))):
            assert error.code() == StatusCode.DATA_LOSS
            assert f'the plant "{name}" is damaged in the store' in error.details()
    assert server.metric("taktline_plant_failures_total", plant="snapshot")
    assert len(server.stub.ListPlants(ListPlantsRequest()).plants) == 3
    assert follow(server.watch("update", after=1), 2)[0].schedule == server.get("update").schedule

    assert server.activate(shop("snapshot")).version == 3
    assert server.send("snapshot", placed("c", "09:00", "C")).version == 4
    server.delete("change")
    assert refusal(server.get, "change").code() == StatusCode.NOT_FOUND


def test_a_read_only_database_is_not_ready_until_it_takes_writes_again(serve, postgres):
    url = postgres.new_database()
    server, name = serve(store=url).ready(), url.rpartition("/")[2]
    server.activate(shop())
    with psycopg.connect(postgres.url("postgres"), autocommit=True) as connection:
        connection.execute(f"ALTER DATABASE {name} SET default_transaction_read_only = on")
        connection.execute("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = %s", [name])
        eventually(lambda: server.http("readyz") == UNWRITABLE)
        assert (server.metric("taktline_store_writable"), server.get("shop").version) == (0, 1)
        connection.execute(f"ALTER DATABASE {name} RESET default_transaction_read_only")
    assert server.ready().send("shop", down("jam", "08:30", "09:00")).version == 2


def test_a_full_store_is_not_ready_until_it_has_room(serve, store_path):
    """No file of the service may grow beyond what its journal has now."""
    server = serve().ready()
    server.activate(shop())
    full = Path(f"{store_path}-wal").stat().st_size
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (full, resource.RLIM_INFINITY))
    eventually(lambda: server.http("readyz") == UNWRITABLE)
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    assert server.ready().send("shop", down("jam", "08:30", "09:00")).version == 2


def test_sqlite_3_34_will_do(serve, store_path):
    """It migrates the oldest format too."""
    if not OLD_SQLITE.exists():
        lacking("SQLite 3.34 is not installed. scripts/install-programs fetches it")
    # Python's module links to a few newer functions, which nothing here calls. The usual library supplies those.
    usual = re.search(r"/\S+/libsqlite3\S+", Path("/proc/self/maps").read_text())[0]
    variables = {"LD_PRELOAD": f"{OLD_SQLITE} {usual}"}
    asking = [sys.executable, "-c", "import sqlite3; print(sqlite3.sqlite_version)"]
    assert subprocess.check_output(asking, env=os.environ | variables).startswith(b"3.34.")
    shutil.copy(HERE / "fixtures" / "format-1.sqlite", store_path)
    server = serve(fresh=True, variables=variables)
    assert server.send("shop", placed("c", "09:00", "C")).version == 3
    assert server.activate(shop()).version == 4
    assert server.delete("shop").version == 5


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_a_database_that_is_not_utf8_works_or_is_refused_by_name(serve, postgres, encoding):
    with psycopg.connect(postgres.url("postgres"), autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {encoding.lower()} ENCODING '{encoding}' TEMPLATE template0")
    url = postgres.url(encoding.lower())
    if encoding == "LATIN1":
        done = command("serve", "--port=0", "--http-port=0", f"--store={url}")
        assert (done.returncode, b"its encoding is LATIN1" in done.stderr) == (2, True)
        return
    server = serve(store=url)
    server.activate(shop("Łódź"))
    assert [server.send("Łódź", placed("注文", "09:00", "C")).duplicate_event_ids for _ in "ab"] == [[], ["注文"]]


def test_a_url_with_two_hosts_uses_the_one_that_answers(serve, postgres):
    url = postgres.new_database().replace("@", f"@127.0.0.1:{free_ports(1)[0]},")
    assert serve(store=url).activate(shop()).version == 1
