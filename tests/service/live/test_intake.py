import pytest

import taktline
from taktline.replan import rounds
from taktline.replan.state import State
from taktline_service.live.intake import IntakeSettings, take_usable
from taktline_service.store import Live
from testkit.service.shop import at, cancelled, down, placed, shop, span

pytestmark = pytest.mark.quick


@pytest.fixture(scope="module")
def live():
    plan = taktline.solve(shop(), taktline.Search(time_limit=None, iterations=1000, workers=1))
    return Live(1, State.of(shop(), plan))


def test_corrected_event_may_reuse_the_id_of_a_refused_one(live):
    """Only an event that took effect uses up its id, also within one backlog."""
    events = [
        down("jam", "08:30", "09:00", machine="pres"),
        down("jam", "08:30", "09:00"),
        down("jam", "09:10", "12:00"),
    ]
    intake = take_usable(live, events, set(), IntakeSettings())
    assert (intake.applied, list(intake.rejected)) == ([1], [0])
    assert intake.rejected[0][0].place == "machineDown.machine"
    assert span(intake.outcome.state.schedule, "B") == ("09:30", "11:30")


def test_bad_event_leaves_the_rest_of_its_batch_alone(live):
    """The cancellation of the order that was refused finds nothing to cancel."""
    events = [placed("p", "08:10", "C", product="pot"), cancelled("c", "08:10", "C"), placed("d", "08:10", "D")]
    intake = take_usable(live, events, set(), IntakeSettings())
    assert (intake.applied, sorted(intake.rejected)) == ([1, 2], [0])
    assert [notice.event_id for notice in intake.outcome.update.notices] == ["c"]


def test_failure_of_the_checker_is_pinned_on_its_event(live, monkeypatch):
    """It shows only at the end of the backlog, and the events around it still take effect."""

    def judge(problem, schedule, before, *more):
        if "X" in schedule.operations.order.values:
            raise RuntimeError("out of order")
        return real(problem, schedule, before, *more)

    real = rounds.judge
    monkeypatch.setattr(rounds, "judge", judge)
    events = [placed(name, f"08:1{i}", name) for i, name in enumerate("CXD")]
    intake = take_usable(live, events, set(), IntakeSettings())
    assert (intake.applied, list(intake.rejected)) == ([0, 2], [1])
    assert {op.order for op in intake.outcome.state.schedule.operations} == set("ABCD")


def test_frozen_operation_that_moved_twice_is_reported_once(live):
    """Around a bad event, two stops make one change from the first start to the last, with both causes."""
    events = [down("one", "08:10", "08:20"), down("bad", "08:25", "09:00", "lathe"), down("two", "08:30", "08:50")]
    changes = take_usable(live, events, set(), IntakeSettings()).outcome.update.frozen_changes
    [change] = [each for each in changes if (each.before.order, each.before.step) == ("B", "press")]
    assert (change.before.start_time, change.after.start_time) == (at("09:00"), at("09:30"))
    assert change.event_ids == ["one", "two"]
