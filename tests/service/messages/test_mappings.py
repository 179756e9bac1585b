"""The mappings that are shipped, and what is wrong with a mapping or a message."""

import json
from pathlib import Path

import pytest

from taktline import InputError
from taktline.v1 import GetProblemRequest
from taktline_service.messages.mapping_files import read_mapping
from testkit.service.server import as_text, command, eventually
from testkit.service.shop import at, shop

MAPPINGS = Path(__file__).parents[3] / "examples" / "mappings"
WORK_ORDER = json.loads((MAPPINGS / "work-order.json").read_text()) | {
    "name": "WO-1",
    "production_item": "pan",
    "qty": 2.0,
    "modified": "2027-01-04 08:10:00.5",
}
HEAD = '[[rule]]\n[rule.event]\nid = "id"\ntime = "time(at)"\n'


def job_card(status, clock, good=0):
    card = {"doctype": "Job Card", "name": "PO-JOB1", "work_order": "WO-1", "operation": "press", "docstatus": 0}
    return card | {
        "status": status,
        "workstation": "press",
        "modified": f"2027-01-04 {clock}:00",
        "total_completed_qty": float(good),
    }


def change(op, clock, before=None, after=None, wrapped=False):
    payload = {"op": op, "before": before, "after": after, "source": {"ts_ms": at(clock).seconds * 1000, "lsn": clock}}
    return {"schema": {"type": "struct"}, "payload": payload} if wrapped else payload


def test_an_order_of_erpnext_is_placed_worked_and_cancelled_by_webhooks(serve):
    server, problem = serve(f"--mappings={MAPPINGS}"), shop()
    problem.policy.reports_progress = True
    server.activate(problem)

    def post(document, path="erpnext?plant=shop"):
        status, text = server.http(f"webhooks/{path}", json.dumps(document))
        return status, json.loads(text)

    def steps():
        return {op.step: op for op in server.get("shop").schedule.operations if op.order == "WO-1"}

    assert post(WORK_ORDER | {"docstatus": 0}) == (200, {"version": "1", "skipped": ["the work order is a draft"]})
    assert [list(post(WORK_ORDER)[1]) for _ in "ab"] == [["version", "eventIds"], ["version", "duplicateEventIds"]]
    assert steps()["press"].quantity == 2
    assert post(job_card("Open", "08:15"))[1]["skipped"] == ["work on the job card has not begun"]
    post(job_card("Work In Progress", "10:00"))
    post(job_card("On Hold", "11:00", good=1))
    assert (steps()["press"].progress.paused, steps()["press"].progress.good_quantity) == (True, 1)
    post(job_card("Work In Progress", "11:30", good=1))
    post(job_card("Completed", "12:20", good=2))
    assert (steps()["press"].progress.finished, steps()["press"].end_time) == (True, at("12:20"))

    refusals = {
        "none of its rules fits": post(job_card("Cancelled", "12:20")),
        '"qty" finds nothing': post(WORK_ORDER | {"qty": None}),
        "orderPlaced.order.quantity": post(WORK_ORDER | {"qty": 2.5}),
        '"pot"': post(WORK_ORDER | {"name": "WO-2", "production_item": "pot"}),
        "?plant=ID": post(WORK_ORDER, "erpnext"),
        "plantId: the plant is named by": post(WORK_ORDER, "erpnext?plantId=shop"),
    }
    for words, (status, error) in refusals.items():
        assert (status, words in error["message"]) == (400, True), error
    assert post(WORK_ORDER, "sap?plant=shop")[0] == post(WORK_ORDER | {"docstatus": 0}, "erpnext?plant=none")[0] == 404
    post(WORK_ORDER | {"status": "Stopped", "modified": "2027-01-04 12:20:00"})
    assert "oven" not in steps()


def test_cloudevents_need_no_mapping(server, plant):
    server.activate(shop(plant))

    def envelope(source, order):
        data = {"orderPlaced": {"order": {"id": order, "product": "pan", "quantity": 1}}}
        return {"specversion": "1.0", "id": "1", "source": source, "time": "2027-01-04T08:10:00Z", "data": data}

    path, binary = f"webhooks/cloudevents?plant={plant}", envelope("/d", "F")
    server.http(path, json.dumps(envelope("/a", "C")), Content_Type="application/cloudevents+json")
    batch = [envelope("/a", "twice"), envelope("/b", "D"), envelope("/c", "E")]
    server.http(path, json.dumps(batch), Content_Type="application/cloudevents-batch+json")
    server.http(path, json.dumps(binary.pop("data")), **{f"ce_{name}": value for name, value in binary.items()})
    assert {op.order for op in server.get(plant).schedule.operations} == set("ABCDEF")
    status, text = server.http(path, json.dumps([envelope("/e", "G") | {"time": "noon"}]))
    assert (status, "[0].time" in text) == (400, True)


def test_debeziums_changes_keep_the_orders_current(kafka, serve, tmp_path):
    """A row that can't be mapped is a dead letter, and a change that is sent again takes effect once."""
    topic, mapping = f"{kafka.topics.prefix}.rows", tmp_path / "debezium.toml"
    mapping.write_text((MAPPINGS / "debezium.toml").read_text().replace("erp.public.work_orders", topic))
    row = {"id": 7, "product": "pan", "quantity": 1, "due_at": at("15:00").seconds * 10**6, "status": "open"}
    changes = [
        change("r", "08:05", after=row, wrapped=True),
        change("c", "08:10", after=row | {"id": 8, "due_at": None}),
        change("c", "08:12", after=row | {"id": 9, "quantity": None}),
        change("d", "08:15", before={"id": 8}),
        None,
        *[change("u", "08:20", after=row | {"quantity": 3}) | {"ts_ms": sent} for sent in (1, 2)],
    ]
    kafka.produce({"topic": topic, "key": b"7", "value": each and json.dumps(each).encode()} for each in changes)
    without_kafka = serve()
    without_kafka.activate(shop())
    without_kafka.kill()
    server = serve(*kafka.options, f"--mappings={mapping}")
    reason = dict(next(kafka.read(kafka.topics.dead_letters)).headers)["taktline-reason"]
    assert reason == b'rule 5, orderPlaced.order.quantity: "after.quantity" finds nothing in the message'
    eventually(lambda: server.metric("taktline_events_total", outcome="duplicate") == 1)
    assert server.metric("taktline_events_total", outcome="skipped") == 1
    problem = server.stub.GetProblem(GetProblemRequest(plant_id="shop")).problem
    added = [(order.id, order.quantity, order.due_time) for order in problem.orders[2:] if not order.cancelled]
    assert added == [("7", 3, at("15:00"))]


def test_the_command_tries_a_mapping_on_a_sample(tmp_path):
    done = as_text(command("map", MAPPINGS / "erpnext.toml", MAPPINGS / "work-order.json"))
    assert json.loads(done.stdout)["orderPlaced"]["order"]["dueTime"] == "2027-01-05T00:00:00Z"
    (sample := tmp_path / "sample.json").write_text('{"doctype": "Item"}', "utf-16")
    done = as_text(command("map", MAPPINGS / "erpnext.toml", sample))
    assert (done.returncode, "none of its rules fits" in done.stderr) == (2, True)


def test_the_functions_know_the_zone_and_the_units(tmp_path):
    (file := tmp_path / "own.toml").write_text(
        f"""time_zone = "Europe/Berlin"
select = "rows"
{HEAD}operationProgressed.order = "text(order)"
operationProgressed.goodQuantity = "multiply(kg, `100`)"
operationProgressed.remainingDuration = "duration(left, 'min')"
"""
    )
    rows = [{"id": "a", "at": "2027-07-01 10:00", "order": 17, "kg": 0.29, "left": 1.5}]
    [event] = read_mapping(file).applied({"rows": rows}).events
    report = event.operation_progressed
    assert event.time.ToJsonString() == "2027-07-01T08:00:00Z"
    assert (report.order, report.good_quantity, report.remaining_duration.seconds) == ("17", 29, 90)


@pytest.mark.parametrize(("day", "due"), [("2027-01-08T00:00:00", 9), (20270108, 9), (20826, 9), ("9999-12-31", None)])
def test_a_date_can_be_given_as_erps_give_it(tmp_path, day, due):
    rest = 'orderPlaced.order.id = "id"\n[rule.optional]\norderPlaced.order.dueTime = "end_of_day(day)"'
    (file := tmp_path / "own.toml").write_text(HEAD + rest)
    [event] = read_mapping(file).applied({"id": "a", "at": "2027-01-04 08:00", "day": day}).events
    order = event.order_placed.order
    assert (order.due_time.ToDatetime().day if order.HasField("due_time") else None) == due


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("topics = [", "not valid TOML"),
        ("", r"it has no \[\[rule]]"),
        (f'topic = "a"\n{HEAD}', 'Did you mean "topics"'),
        (f'topics = ["a"]\n{HEAD}', "needs a plant"),
        (f'{HEAD}machineDwon.machine = "m"', 'Did you mean "machineDown"'),
        (f'{HEAD}machineDown.machine = "a b"', "is no JMESPath expression, at character 3"),
        (f'{HEAD}machineDown.machine = "__import__(@)"', 'no function "__import__"'),
        (f'{HEAD}machineDown.machine = "epoch(a)"', "takes 2, not 1"),
        (f"{HEAD}machineDown.machine = 5", "expected an expression in quotes"),
        (HEAD, "its event says nothing"),
        (f"{HEAD}tick = {{}}\n{HEAD}tick = {{}}", "rule 2: it is never tried"),
        (f'{HEAD}orderPlaced.rush = "true"', "write `true`"),
        ("[[rule]]\nwhen = 'a.state == \"F\"'\nskip = 'x'", "For text write 'F', and for a field @.F"),
    ],
    ids=range(13),
)
def test_a_bad_mapping_is_refused_before_any_message(tmp_path, text, words):
    (file := tmp_path / "own.toml").write_text(text)
    with pytest.raises(InputError, match=words):
        read_mapping(file)
