import pytest

from taktline.v1 import Changes, FrozenChange, Metrics, Operation, Schedule, ScheduleUpdate, Setup, UpdateCause
from taktline_client import Mirror
from taktline_service.updates import GRPC_PART_BYTES, KAFKA_PART_BYTES, in_parts, snapshot
from testkit.service.shop import at


def operations(count):
    times = {"start_time": at("08:00"), "end_time": at("09:00")}
    return [Operation(order=f"order-{i:06}", lot=1, step="press", machine="press-1", **times) for i in range(count)]


def update(version, count):
    changes = Changes(added_operations=operations(count), metrics=Metrics(objective=7))
    cause = UpdateCause.UPDATE_CAUSE_EVENTS
    return ScheduleUpdate(plant_id="shop", version=version, cause=cause, changes=changes, part=1, part_count=1)


@pytest.mark.parametrize(("size", "limit"), [(KAFKA_PART_BYTES, 2**20), (GRPC_PART_BYTES, 2**22)])
def test_update_of_a_large_plant_comes_in_parts_that_fit(size, limit):
    """Of 100,000 operations and every other list, each part is under the default limit, and they merge to the whole."""
    whole = update(1, 100_000)
    whole.event_ids.extend(f"é{i}" for i in range(1000))
    whole.frozen_changes.extend(FrozenChange(before=operation) for operation in operations(1000))
    whole.changes.removed_setups.extend(Setup(machine=f"m{i}") for i in range(1000))
    parts, merged = in_parts(whole, size), ScheduleUpdate()
    for part in parts:
        merged.MergeFrom(part)
    assert max(part.ByteSize() for part in parts) < limit < whole.ByteSize()
    assert [(part.part, part.part_count) for part in parts] == [(i + 1, len(parts)) for i in range(len(parts))]
    merged.part = merged.part_count = 1
    assert merged == whole


def test_mirror_copes_with_what_a_restart_sends_again():
    """A version broken off and begun again is applied once, and so is one that comes twice."""
    parts, mirror = in_parts(update(1, 30), 500), Mirror()
    assert sum(bool(mirror.take(part)) for part in parts[:2] + parts + parts) == 1
    assert list(mirror.schedule.operations) == operations(30)


def test_mirror_notices_a_gap():
    """A missing version is an error and a missing part is waited for, but a snapshot needs nothing before it."""
    mirror = Mirror()
    mirror.take(update(1, 5))
    with pytest.raises(ValueError, match="version 2 is missing"):
        mirror.take(update(3, 1))
    assert not any(mirror.take(part) for part in in_parts(update(2, 30), 500)[1:])
    mirror.take(snapshot("shop", 9, Schedule(operations=operations(2))))
    assert (mirror.version, len(mirror.schedule.operations)) == (9, 2)
