"""Other people's programs against the service: kcat, and an MES in Java."""

import os
import re
import subprocess
from pathlib import Path

import pytest
from google.protobuf.json_format import MessageToJson

from taktline import InputError
from taktline_service.kafka.records import read_event
from testkit.service.machine import program
from testkit.service.server import PATIENCE, environment, eventually
from testkit.service.shop import at, placed, shop

ROOT = Path(__file__).parents[3]
FRAME = b"\0\0\0\1\x2a"
SHORT_LIVED = "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"
"""Java then spends nothing on optimising a program that is over in seconds."""


def run(*words, patience=PATIENCE, **more):
    done = subprocess.run(words, capture_output=True, timeout=patience, **more)
    assert done.returncode == 0, (done.stdout + done.stderr).decode()
    return done.stdout.decode()


def test_what_kcat_sends_is_taken(kafka, broker, serve, tmp_path):
    server, codecs = serve(*kafka.options), ["gzip", "snappy", "lz4", "zstd"]
    server.activate(shop())
    bare = placed("", "08:10", "cloud")
    bare.ClearField("time")
    records = [(MessageToJson(placed(codec * 40, "08:10", codec)).encode(), "-z", codec) for codec in codecs] + [
        (FRAME + b"\0" + placed("a", "08:10", "framed").SerializeToString(),),
        (FRAME + b"\2\0" + placed("b", "08:10", "indexed").SerializeToString(),),
        (FRAME + MessageToJson(placed("c", "08:10", "framed JSON")).encode(),),
        (bare.SerializeToString(), "-Hce_specversion=1.0", "-Hce_id=d", "-Hce_time=2027-01-04T09:20:00+01:00"),
    ]
    produce = program("kcat"), "-P", "-b", broker.address, "-t", kafka.topics.orders, "-k", "shop"
    for value, *options in records:
        (tmp_path / "value").write_bytes(value)
        run(*produce, *options, tmp_path / "value")
    expected = {"A", "B", *codecs, "framed", "indexed", "framed JSON", "cloud"}
    eventually(lambda: {op.order for op in server.get("shop").schedule.operations} == expected)
    assert server.get("shop").now_time == at("08:20")


@pytest.mark.parametrize(
    ("value", "headers", "cause"),
    [
        (FRAME + b"\2\4" + placed("a", "08:10", "C").SerializeToString(), [], "names another message"),
        (b"\0\0", [], "not with Confluent's frame"),
        (b'{"id": "a", "tick": {}}', [("ce_time", b"yesterday")], 'ce_time: expected an instant .* "yesterday"'),
    ],
)
def test_a_bad_envelope_is_refused(value, headers, cause):
    with pytest.raises(InputError, match=cause):
        read_event(b"shop", value, headers=headers)


def test_an_events_own_id_and_time_come_before_the_headers():
    headers = [("ce_id", b"other"), ("ce_time", b"2030-01-01T00:00:00Z")]
    event = read_event(b"shop", placed("own", "08:10", "C").SerializeToString(), headers=headers)
    assert (event.id, event.time) == ("own", at("08:10"))


def test_the_java_mes(kafka, broker, serve):
    mes, server = ROOT / "examples" / "java-mes", serve(*kafka.options)
    building = program("mvn"), "--batch-mode", "--quiet", "compile", "dependency:copy-dependencies"
    options = " ".join([*SHORT_LIVED, os.environ.get("MAVEN_OPTS", "")])
    run(*building, cwd=mes, env=environment(MAVEN_OPTS=options), patience=400)
    addresses = server.ready().addresses["grpc"], broker.address, kafka.options[1].partition("=")[2]
    java = program("java"), *SHORT_LIVED, "-cp", "target/classes:target/dependency/*"
    said = run(*java, "example.Mes", "../pans.json", *addresses, cwd=mes)
    assert re.search(r"Version 1 has [1-9].*\nVersion 2: .* is down, and [1-9].* changed.\nOrder ", said), said
