import codecs

import pytest
from google.protobuf.json_format import MessageToJson

from taktline import InputError
from taktline_service.kafka.records import read_event
from testkit.service.shop import down

pytestmark = pytest.mark.quick


def jam(event_id="jam"):
    event = down(event_id, "08:30", "09:00")
    event.plant_id = "shop"
    return event


@pytest.mark.parametrize("start", [b"", b"\n  ", codecs.BOM_UTF8])
def test_json_is_recognised(start):
    """Leading space or a byte-order mark doesn't hide that a value is JSON."""
    assert read_event(None, start + MessageToJson(jam()).encode()) == jam()


@pytest.mark.parametrize("event_id", ["x" * 123, "{" + "x" * 31])
def test_protobuf_that_starts_like_json(event_id):
    """An id's length or first letter can put a brace at the start of a protobuf value."""
    value = jam(event_id).SerializeToString()
    assert value.lstrip().startswith(b"{")
    assert read_event(None, value) == jam(event_id)


def test_key_names_the_plant_only_where_the_event_does_not():
    """The event's own plant wins over the key."""
    assert read_event(b"other", jam().SerializeToString()).plant_id == "shop"
    assert read_event(b"other", down("jam", "08:30", "09:00").SerializeToString()).plant_id == "other"


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        (b"shop", b'{"id": "e", "machineDwon": {}}', "machineDwon"),
        (b"shop", b'{"id": "e", ', "not valid JSON"),
        (b"shop", b'{"machineUp": {"machine": "press"}}', "id: an id is required"),
        (b"\xff", b'{"id": "e"}', "plantId: an id is required"),
        (b"shop", b"\x0a\x02\xff\xfe", "not a taktline.v1.Event"),
        (b"shop", b"", "no value"),
    ],
)
def test_unusable_record_says_why(key, value, words):
    """Each way in which a record can be unreadable has a reason that its sender can act on."""
    with pytest.raises(InputError, match=words):
        read_event(key, value)
