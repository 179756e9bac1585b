"""The audit of the run of faults finds what it is there to find."""

import copy

import pytest

import taktline
from loadtests.service.audit import Audit
from taktline_service.live import NewPlan, revisions
from taktline_service.live.intake import IntakeSettings, take_all
from testkit.service.shop import down, placed, shop

EVENTS = {event.id: event for event in (down("jam", "08:30", "09:00"), placed("new", "08:40", "C"))}


@pytest.fixture
def updates(kernels):
    made = [revisions.for_activation(None, NewPlan.of(shop(), taktline.solve(shop(), taktline.Search(time_limit=0))))]
    for event in EVENTS.values():
        intake = take_all(made[-1].live, [event], set(), IntakeSettings())
        made.append(revisions.for_events(made[-1].live, [event], intake, None, "test"))
    return [revision.update for revision in made]


def faults(*updates):
    audit = Audit(shop(), EVENTS)
    for update in updates:
        audit.take(update)
    return audit.faults


def test_a_repeated_record_is_no_fault_unless_it_differs(updates):
    other = copy.deepcopy(updates[1])
    other.caused_by = "another replica"
    assert (faults(*updates, *updates), faults(*updates, other)) == (
        [],
        ["shop version 2: was published twice, and differently"],
    )


def test_a_gap_is_a_fault(updates):
    assert faults(updates[0], updates[2]) == ["shop version 3: follows version 1"]


def test_an_invalid_schedule_is_a_fault(updates):
    updates[2].changes.added_operations[0].start_time.seconds -= 60
    assert "processing time" in faults(*updates)[0]
