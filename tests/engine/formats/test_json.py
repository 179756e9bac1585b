import json
import os
import subprocess
import sys

import pytest
from google.protobuf import json_format

from taktline.errors import InputError
from taktline.formats import parse_json, read_events, read_problem, read_schedule, write_json
from taktline.v1 import Event, Metrics, Order, Problem, Schedule, Setup, Step
from testkit.random_plants import draw_problem
from testkit.shop_floor import changeover, machine_up, operation, schedule

UP = '{"time": "2027-01-04T06:00:00Z", "machineUp": {"machine": "Säge"}}'
PLAN = schedule(
    operation("Auftrag Ä", "cut", "saw", 0, 10, tools={"die": 2}),
    operation("注文", "cut", "saw", 15, 25),
    changeover("red", "saw", 10, 15),
)


def faults(read, *arguments):
    with pytest.raises(InputError) as refusal:
        read(*arguments)
    return [str(fault) for fault in refusal.value.faults]


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def save(content, name="in.json"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    return save


@pytest.mark.parametrize("seed", range(10))
def test_it_speaks_the_same_json_as_protobuf(seed, tmp_path):
    """Each reads what the other writes, in either spelling of the field names."""
    plant, path = draw_problem(seed), tmp_path / "plant.json"
    write_json(plant, path)
    assert json.loads(path.read_bytes()) == json_format.MessageToDict(plant)
    assert parse_json(json_format.MessageToJson(plant, preserving_proto_field_name=bool(seed % 2)), Problem) == plant


def test_the_liberties_of_proto3_json_are_allowed():
    """Numbers can be quoted, null means left out, and an instant can have an offset and a fraction."""
    text = '{"quantity": "1e1", "weight": "0", "releaseTime": null, "dueTime": "1970-01-01T01:00:05.25+01:00"}'
    assert parse_json(text, Order) == Order(quantity=10, weight=0, due_time={"seconds": 5, "nanos": 250_000_000})
    assert parse_json(text.replace("+01:00", "+0100"), Order) == parse_json(text, Order)
    assert parse_json('{"maxWait": "0s"}', Step).HasField("max_wait")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "utf-32-le"])
def test_any_unicode_encoding_is_read(saved, encoding):
    """With Windows line ends and blank lines too."""
    assert read_events(saved(f"{UP}\r\n\r\n{UP}\r\n".encode(encoding))) == [machine_up(0, "Säge")] * 2
    assert parse_json(UP.encode(encoding), Event) == machine_up(0, "Säge")


def test_a_file_may_be_in_a_code_page_but_damaged_unicode_is_refused(saved):
    assert read_events(saved(f"\n{UP}".encode("cp1252"))) == [machine_up(0, "Säge")]
    assert faults(read_events, saved(b"\xef\xbb\xbf\n" + UP.encode("cp1252"))) == [
        "in.json line 2: the byte 0xe4 is not UTF-8 text. Save it as UTF-8, or give its --encoding"
    ]


def test_every_wrong_field_is_reported_at_once(saved):
    """Each with its path in the file."""
    text = """{"orders": [{"id": 7, "wieght": 2}, {"quantity": 1.5, "id": "A", "id": "B"}, null],
               "startTime": "2027-01-04T06:00:00", "policy": {"frozenHorizon": 600}, "plant": {"tools": {}}}"""
    assert faults(read_problem, saved(text)) == [
        "in.json, orders[0].id: expected text in quotes, found 7",
        'in.json, orders[0].wieght: Order has no field "wieght". Did you mean "weight"?',
        "in.json, orders[1].quantity: expected a whole number, found 1.5",
        'in.json, orders[1].id: the field "id" is given twice',
        "in.json, orders[2]: expected an object with the fields of Order, found null",
        'in.json, startTime: "2027-01-04T06:00:00" has no time zone. Add "Z" for UTC, or an offset such as "+01:00"',
        'in.json, policy.frozenHorizon: expected a duration in seconds such as "90s" or "1.5s", found 600',
        "in.json, plant.tools: expected a list in square brackets, found an object",
    ]


@pytest.mark.parametrize(
    ("text", "message", "words"),
    [
        ("", Order, "nothing in it"),
        ('{"id": "A",\n }', Order, "not valid JSON"),
        ('{"id": "A"', Order, "line 1, column 11: not valid JSON: it ends too soon"),
        ('{\n// the order\n"id": "A"}', Order, "line 2, column 1: not valid JSON: comments"),
        pytest.param("[" * 100_000, Order, "nested too deeply", id="deep"),
        pytest.param('{"quantity": ' + "9" * 5000 + "}", Order, "thousands of digits", id="long"),
        ('{"quantity": 2147483648}', Order, "quantity: expected a whole number from"),
        ('{"quantity": true}', Order, "quantity: expected a whole number"),
        ('{"quantity": NaN}', Order, "quantity: expected a whole number"),
        ('{"weight": "1,5"}', Order, "weight: expected a number"),
        ('{"rush": "yes"}', Order, "rush: expected true or false"),
        ('{"id": "\\ud800"}', Order, "id: " + '"\\ud800" holds half'),
        ('{"dueTime": "2027-02-30T00:00:00Z"}', Order, "no real instant"),
        ('{"dueTime": "0001-01-01T00:00:00+01:00"}', Order, "outside the years"),
        ('{"maxRun": 1, "max_run": 2}', Step, "given twice"),
        ('{"tools": ["die", 5]}', Step, "tools[1]: expected text"),
        ('{"machineUp": {}, "machineDown": {}}', Event, "either machineUp or machineDown"),
        ('{"kind": "SETUP_KIND_MUONT"}', Setup, 'Did you mean "SETUP_KIND_MOUNT"?'),
    ],
)
def test_a_garbled_record_is_explained(text, message, words):
    """It gives one fault, and never another kind of error."""
    (fault,) = faults(parse_json, text, message)
    assert words in fault


@pytest.mark.parametrize(
    ("text", "count"),
    [("", 0), (f"[\n{UP},\n{UP}\n]", 2), (json.dumps(json.loads(UP), indent=2), 1), (f"{UP}\n\ufeff{UP}", 2)],
)
def test_events_need_not_be_strict_json_lines(saved, text, count):
    """An empty file, a list, one event over several lines, and joined files all work."""
    assert read_events(saved(text)) == [machine_up(0, "Säge")] * count


def test_each_bad_event_is_found(saved):
    """One broken line doesn't hide the next."""
    first, second = faults(read_events, saved(f'{UP}\n{{"id": }}\n\n{{"machineUp": {{"machin": "saw"}}}}'))
    assert first.startswith("in.json line 2, column 8: not valid JSON")
    assert second.startswith("in.json line 4, machineUp.machin:")
    assert faults(read_events, saved(f'[{UP}, {{"id": 1}}]')) == ["in.json, [1].id: expected text in quotes, found 1"]


def test_a_path_that_leads_nowhere_is_named(tmp_path):
    """For reading and for writing."""
    path = tmp_path / "missing" / "plan.json"
    assert faults(read_schedule, path) == [f"{path}: can't be read: No such file or directory"]
    assert faults(write_json, PLAN, path) == [f"{path}: can't be written: No such file or directory"]


def test_a_schedule_is_written_one_operation_a_line(tmp_path):
    """Ids stay legible in any script, and it reads back the same."""
    plan, path = Schedule(metrics=Metrics(objective=1.5, makespan=1e22, tardiness=0)), tmp_path / "plan.json"
    plan.MergeFrom(PLAN)
    write_json(plan, path)
    assert path.read_text(encoding="utf-8").splitlines()[3] == (
        '    {"order": "注文", "lot": 1, "step": "cut", "quantity": 1, "machine": "saw", "channel": 1, '
        '"startTime": "2027-01-04T06:15:00Z", "endTime": "2027-01-04T06:25:00Z"}'
    )
    assert read_schedule(path) == plan


def test_writing_through_a_link_keeps_the_link_and_the_permissions(tmp_path):
    """The file that it points to is replaced, and no draft is left behind."""
    target, link = tmp_path / "monday.json", tmp_path / "latest.json"
    target.touch(mode=0o600)
    link.symlink_to(target.name)
    write_json(PLAN, link)
    assert (link.is_symlink(), target.stat().st_mode & 0o777, read_schedule(target)) == (True, 0o600, PLAN)
    assert len(list(tmp_path.iterdir())) == 2


def test_a_failed_write_leaves_the_old_schedule(tmp_path, monkeypatch):
    """The disk fills up before the new one is safe."""

    def full(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "plan.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    assert faults(write_json, PLAN, path) == [f"{path}: can't be written: No space left on device"]
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_standard_output_is_written_in_turn(tmp_path):
    """Redirected to a file, it keeps what was printed before and after."""
    script = (
        "import taktline.formats as f, taktline.v1 as v; print(1); f.write_json(v.Order(), '/dev/stdout'); print(2)"
    )
    with (tmp_path / "log").open("w") as log:
        subprocess.run([sys.executable, "-c", script], stdout=log, check=True)
    assert (tmp_path / "log").read_text() == "1\n{}\n2\n"
