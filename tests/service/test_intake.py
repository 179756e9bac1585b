import pytest

import taktline
from taktline_service.live.intake import Terms, take_usable
from taktline_service.store import Live
from tests.service.support.shop import at, cancelled, down, placed, shop, span


@pytest.fixture(scope="module")
def live():
    return Live(1, shop(), taktline.solve(shop(), taktline.Search(time_limit=None, iterations=1000, workers=1)))


def test_corrected_event_may_reuse_the_id_of_a_refused_one(live):
    """Only an event that took effect uses up its id, also within one backlog."""
    events = [
        down("jam", "08:30", "09:00", machine="pres"),
        down("jam", "08:30", "09:00"),
        down("jam", "09:10", "12:00"),
    ]
    intake = take_usable(live, events, set(), Terms())
    assert (intake.applied, list(intake.rejected)) == ([1], [0])
    assert intake.rejected[0][0].place == "machineDown.machine"
    assert span(intake.schedule, "B") == ("09:30", "11:30")


def test_event_that_depends_on_a_refused_one_is_refused_too(live):
    """An order that was never placed can't be cancelled."""
    events = [placed("p", "08:10", "C", product="pot"), cancelled("c", "08:10", "C"), placed("d", "08:10", "D")]
    intake = take_usable(live, events, set(), Terms())
    assert (intake.applied, sorted(intake.rejected)) == ([2], [0, 1])


def test_frozen_operation_that_moved_twice_is_reported_once(live):
    """Around a bad event, two stops make one change from the first start to the last, with both causes."""
    events = [down("one", "08:10", "08:20"), cancelled("bad", "08:25", "Z"), down("two", "08:30", "08:50")]
    changes = take_usable(live, events, set(), Terms()).frozen_changes
    [change] = [each for each in changes if (each.before.order, each.before.step) == ("B", "press")]
    assert (change.before.start_time, change.after.start_time) == (at("09:00"), at("09:30"))
    assert change.event_ids == ["one", "two"]
