import pytest

import taktline
from taktline.v1 import FrozenChange, Notice, Operation, Schedule, Unplanned
from taktline_service import summary
from testkit.planning import brief
from testkit.service.shop import at, cancelled, down, shop

pytestmark = pytest.mark.quick


def told(events):
    before = taktline.solve(shop(), brief())
    replan = taktline.reschedule(shop(), before, events)
    return dict(summary.of_changes(before, taktline.diff(before, replan.schedule), replan.frozen_changes))


def test_a_frozen_operation_counts_once_however_many_batches_move_it():
    """All but A's press, which is running, are frozen. They wait for three stops of the press."""
    stops = [down(f"jam-{minute}", f"08:{minute}", f"08:{minute + 5}") for minute in (10, 20, 30)]
    assert told(stops)["Moved"] == "4 of 4 operations: 0 to another machine, 3 frozen"


def test_frozen_work_that_is_dropped_does_not_count_as_moved():
    rows = told([cancelled("off", "08:10", "B")])
    assert rows == {"Moved": "0 of 4 operations", "Dropped": "2 operations: 2 frozen", "Disturbed": "none"}


def test_the_shop_floor_is_told_what_to_do_differently():
    def plan(*places):
        return Schedule(
            operations=[Operation(order=o, lot=1, step="cut", machine=m, start_time=at(t)) for o, m, t in places]
        )

    before = plan(("A", "saw", "08:00"), ("B", "saw", "09:00"), ("C\n", "saw", "10:00"))
    after = plan(("C\n", "laser", "08:00"), ("B", "saw", "09:00"), ("A", "saw", "10:00"))
    assert summary.of_disturbances(taktline.diff(before, after).disturbances) == [
        ("Disturbed", "2 operations"),
        ("", r"C\n (lot 1, step cut) goes from saw to laser, and runs first"),
        ("", "A (lot 1, step cut) stays on saw, but runs after B (lot 1, step cut)"),
    ]


def test_frozen_work_that_has_moved_back_or_is_new_does_not_count():
    back, moved, new = (Operation(order=name, lot=1, step="press", start_time=at("08:00")) for name in "ABC")
    later = Operation(order="B", lot=1, step="press", start_time=at("09:00"))
    before = Schedule(operations=[back, moved])
    changes = taktline.diff(before, Schedule(operations=[back, later, new]))
    rows = dict(summary.of_changes(before, changes, [FrozenChange(before=back), FrozenChange(before=new)]))
    assert rows["Moved"] == "1 of 2 operations: 0 to another machine, 0 frozen"


def test_unplanned_work_labels_and_notices_are_told_as_text():
    problem, schedule = shop(), taktline.solve(shop(), brief())
    problem.orders[1].labels["customer"] = "Acme\x1b[2J"
    problem.orders[1].due_time.CopyFrom(at("10:00"))
    assert summary.lateness(problem, schedule) == r"1; the latest is B (customer: Acme\x1b[2J), by 1 h"
    schedule.unplanned.extend(Unplanned(order="B", lot=lot, step="oven", reason="too\nslow") for lot in range(2, 9))
    schedule.notices.append(Notice(text="it is on another machine"))
    rows = summary.of_schedule(problem, schedule)
    assert ("Late orders", "none") in rows
    assert ("Unplanned", "7 operations of 1 order") in rows
    assert ("", r"B (customer: Acme\x1b[2J), lot 2, oven: too\nslow") in rows
    assert rows[-2:] == [("", "and 2 more"), ("Notice", "it is on another machine")]
