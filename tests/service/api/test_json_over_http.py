"""The Connect protocol, with curl and with buf's client."""

import gzip
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from google.protobuf.json_format import MessageToDict, MessageToJson, ParseDict

from taktline.v1 import GetScheduleResponse, RescheduleRequest, ScheduleUpdate
from taktline_service.api import SERVICE
from testkit.service.browser import launched
from testkit.service.machine import program
from testkit.service.server import PATIENCE, follow, refusal, violations
from testkit.service.shop import down, placed, radiators, shop

CALLS = "taktline.v1.SchedulerService"
PROTOS = Path(__file__).parents[3] / "proto"


def post(server, name, body, **headers):
    status, text = server.http(f"{CALLS}/{name}", body if isinstance(body, str) else json.dumps(body), **headers)
    return status, json.loads(text)


def curl(server, name, *options):
    url = f"http://{server.addresses['http']}/{CALLS}/{name}"
    return [program("curl"), "--silent", "--no-buffer", "--noproxy", "*", *options, url]


def buf_curl(server, name, request):
    url = f"http://{server.addresses['http']}/{CALLS}/{name}"
    return [program("buf", Path(sys.executable).parent), "curl", f"--schema={PROTOS}", "-d", json.dumps(request), url]


def test_a_plant_is_activated_changed_and_read_as_by_grpc(server, plant):
    solving = {"problem": MessageToDict(shop(plant)), "timeLimit": "0.05s", "activate": True}
    assert post(server, "Solve", solving)[1]["version"] == "1"
    breaking = RescheduleRequest(plant_id=plant, events=[down("jam", "08:30", "09:00")])
    assert post(server, "Reschedule", MessageToJson(breaking))[1]["update"]["eventIds"] == ["jam"]
    assert ParseDict(post(server, "GetSchedule", {"plantId": plant})[1], GetScheduleResponse()) == server.get(plant)


def test_a_refusal_has_the_same_fields_as_by_grpc(server, plant):
    server.activate(shop(plant))
    bad = placed("x", "08:10", "C", product="pot")
    status, error = post(server, "Reschedule", MessageToJson(RescheduleRequest(plant_id=plant, events=[bad])))
    by_grpc = refusal(server.send, plant, bad)
    assert (status, error["code"], error["message"]) == (400, "invalid_argument", by_grpc.details())
    assert [each["field"] for each in error["details"][0]["debug"]["fieldViolations"]] == violations(by_grpc)


@pytest.mark.parametrize(
    ("body", "headers", "status", "words"),
    [
        ('{"plantId": "nowhere"}', {}, 404, '"nowhere" is live'),
        ('{"plantID": "shop"}', {}, 400, 'Did you mean "plantId"'),
        ('{"plantId": "shop",}', {}, 400, "line 1"),
        ("[" * 100_000, {}, 400, "nest"),
        ("{}", {"Content_Encoding": "gzip"}, 400, "not compressed"),
        ("{}", {"Content_Type": "text/plain"}, 415, "application/json"),
        ("{}", {"Connect_Timeout_Ms": "soon"}, 400, "Connect-Timeout-Ms"),
        ("{}", {"Origin": "https://elsewhere.example"}, 403, "another site"),
        ("{}", {"Sec_Fetch_Site": "same-site"}, 403, "another site"),
        ("{}", {"Host": "elsewhere.example"}, 403, "loopback"),
    ],
    ids=range(10),
)
def test_a_bad_call_is_refused_with_its_cause(server, body, headers, status, words):
    found, error = post(server, "GetSchedule", body, **headers)
    assert (found, words in error["message"]) == (status, True), error


def test_the_limits_hold_for_what_a_body_unpacks_to_and_for_the_time(serve):
    server = serve("--max-request-bytes=100000").ready()
    sending = curl(server, "GetSchedule", "--json", "@-", "-H", "Content-Encoding: gzip")
    answer = subprocess.run(sending, input=gzip.compress(b" " * 10**7), capture_output=True, timeout=PATIENCE).stdout
    assert json.loads(answer)["code"] == "resource_exhausted"
    solving = {"problem": MessageToDict(radiators("slow")), "timeLimit": "60s"}
    assert post(server, "Solve", solving, Connect_Timeout_Ms="200")[1]["code"] == "deadline_exceeded"


def test_curl_follows_a_watch_line_by_line(server, plant):
    server.activate(shop(plant))
    watching = curl(server, "WatchSchedule", "--json", json.dumps({"plantId": plant}))
    with subprocess.Popen(watching, stdout=subprocess.PIPE) as watcher:
        updates = (ParseDict(json.loads(line), ScheduleUpdate()) for line in watcher.stdout)
        mirror, _ = follow(updates, 1)
        server.send(plant, down("jam", "08:30", "09:00"))
        assert follow(updates, 2, mirror)[0].schedule == server.get(plant).schedule
        server.delete(plant)
        *_, last = watcher.stdout
    assert json.loads(last)["error"]["code"] == "not_found"


def test_a_stock_connect_client_calls_watches_and_reads_errors(server, plant):
    server.activate(shop(plant))
    got = subprocess.run(buf_curl(server, "GetSchedule", {"plantId": plant}), capture_output=True, timeout=PATIENCE)
    assert ParseDict(json.loads(got.stdout), GetScheduleResponse()) == server.get(plant)
    watching = buf_curl(server, "WatchSchedule", {"plantId": plant})
    with subprocess.Popen(watching, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as watcher:
        assert watcher.stdout.readline() == b"{\n"
        server.delete(plant)
        updates, error = watcher.communicate(timeout=PATIENCE)
    assert (b'"deleted": true' in updates, json.loads(error)["code"]) == (True, "not_found")


def test_the_openapi_document_has_every_call_and_no_loose_reference(server):
    text = server.http("openapi.json")[1]
    document = json.loads(text)
    assert {f"/{CALLS}/{method.name}" for method in SERVICE.methods} <= document["paths"].keys()
    assert set(re.findall(r'"#/components/schemas/([^"]+)"', text)) <= document["components"]["schemas"].keys()


def test_a_page_of_another_site_changes_nothing(server, plant, serve):
    """Its form is of a kind that a browser sends without asking first."""
    server.activate(shop(plant))
    url, body = f"http://{server.addresses['http']}/{CALLS}/DeletePlant", json.dumps({"plantId": plant})
    sending = """([url, body]) => Promise.allSettled([
        fetch(url, {method: "POST", body, mode: "no-cors"}),
        fetch(url, {method: "POST", body, headers: {"Content-Type": "application/json"}}),
    ]).then(all => all.map(each => each.status))"""
    refused = server.metric("taktline_calls_total", method="DeletePlant", status="PERMISSION_DENIED")
    with launched() as browser:
        page = browser.new_page()
        page.goto(f"http://{serve().addresses['http']}/healthz")
        assert page.evaluate(sending, [url, body])[1] == "rejected"
    assert server.metric("taktline_calls_total", method="DeletePlant", status="PERMISSION_DENIED") == refused + 1
    assert server.get(plant).version == 1
