import pytest

from taktline.checker import check
from testkit.shop_floor import (
    changeover,
    daily,
    downtime,
    event,
    minutes,
    mount,
    operation,
    order,
    problem,
    product,
    schedule,
    step,
    stint,
)
from testkit.verdicts import broken_rules

W1, W2 = {"id": "W1", "skills": ["welder"]}, {"id": "W2", "skills": ["welder"]}
PAINTER = {"id": "W3", "skills": ["painter"]}
EARLY, LATE = daily("early", "06:00-06:20"), daily("late", "06:30-14:00")


def welding(orders="A", workers=(W1, W2, PAINTER), weld=None, **fields):
    route = step("weld", "bay-1 bay-2", 30) | {"crew": ["welder"]} | (weld or {})
    orders = [order(name, "frame") for name in orders]
    return problem([product("frame", route)], orders, workers=list(workers), calendars=[EARLY, LATE], **fields)


def weld(start, end, *crew, name="A", machine="bay-1", **fields):
    return operation(name, "weld", machine, start, end, crew=[stint(*each) for each in crew], **fields)


@pytest.mark.parametrize(
    ("crew", "rules"),
    [
        ([("W1", "welder", 0, 30)], set()),
        ([], {"crew"}),
        ([("W1", "welder", 0, 30), ("W2", "welder", 0, 30)], {"crew"}),
        ([("W3", "painter", 0, 30)], {"crew"}),
        ([("W3", "welder", 0, 30)], {"skill"}),
        ([("W9", "welder", 0, 30)], {"references"}),
        ([("W1", "welder", 0, 31)], {"stint"}),
        ([("W1", "welder", 0, 10), ("W2", "welder", 10, 30)], {"walking away"}),
        ([("W1", "welder", 5, 30)], {"processing time"}),
    ],
)
def test_a_welder_stays_with_a_frame_from_its_start_to_its_end(crew, rules):
    assert broken_rules(welding(), weld(0, 30, *crew)) == rules


def test_a_fault_names_the_operation_and_the_worker():
    (fault,) = check(welding(), schedule(weld(0, 30, ("W3", "welder", 0, 30)))).faults
    assert fault.place == "operations[0]"
    assert fault.cause.startswith('skill: order "A" lot 1 step "weld"')
    assert '"W3" as "welder"' in fault.cause


def test_a_stint_without_times_is_refused():
    work = operation("A", "weld", "bay-1", 0, 30, crew=[{"worker": "W1", "skill": "welder"}])
    assert broken_rules(welding(), work) == {"times"}


def test_a_worker_is_at_one_job_at_a_time():
    first = weld(0, 30, ("W1", "welder", 0, 30))
    assert broken_rules(welding("AB"), first, weld(30, 60, ("W1", "welder", 30, 60), name="B")) == set()
    second = weld(29, 59, ("W1", "welder", 29, 59), name="B", machine="bay-2")
    assert broken_rules(welding("AB"), first, second) == {"double booking"}


@pytest.mark.parametrize("away", [{"calendar": "early"}, {"absences": [downtime(20, 25)]}])
def test_another_takes_over_when_a_worker_has_to_go(away):
    plant = welding(workers=[W1 | away, W2])
    assert broken_rules(plant, weld(0, 30, ("W1", "welder", 0, 20), ("W2", "welder", 20, 30))) == set()
    assert broken_rules(plant, weld(0, 30, ("W1", "welder", 0, 30))) == {"presence"}


def test_work_waits_between_two_shifts_and_the_wait_is_no_processing_time():
    workers = [W1 | {"calendar": "early"}, W2 | {"calendar": "late"}]
    work = weld(0, 40, ("W1", "welder", 0, 20), ("W2", "welder", 30, 40))
    assert check(welding(workers=workers), schedule(work)).metrics.processing_time == 30 * 60
    assert broken_rules(welding(workers=workers, weld={"uninterruptible": True}), work) == {"uninterruptible"}


def test_a_worker_may_go_when_the_machine_stops_but_not_during_the_stop():
    plant = welding(machines={"bay-1": {"downtimes": [downtime(10, 20)]}})
    assert broken_rules(plant, weld(0, 40, ("W1", "welder", 0, 10), ("W2", "welder", 20, 40))) == set()
    assert broken_rules(plant, weld(0, 40, ("W1", "welder", 0, 15), ("W2", "welder", 20, 40))) == {"walking away"}


def test_a_job_for_two_makes_progress_only_while_both_are_there():
    plant = welding(workers=[W1, W2 | {"absences": [downtime(10, 20)]}], weld={"crew": ["welder", "welder"]})
    second = [("W2", "welder", 0, 10), ("W2", "welder", 20, 40)]
    assert broken_rules(plant, weld(0, 40, ("W1", "welder", 0, 40), *second)) == set()
    too_short = weld(0, 30, ("W1", "welder", 0, 30), second[0], ("W2", "welder", 20, 30))
    assert broken_rules(plant, too_short) == {"processing time"}


def test_the_stints_show_which_option_was_taken():
    options = [{"machine": "bay-1", "fixedDuration": minutes(n), "crew": [who]} for who, n in (("W1", 20), ("W2", 45))]
    plant = welding(weld={"options": options})
    assert broken_rules(plant, weld(0, 20, ("W1", "W1", 0, 20))) == set()
    assert broken_rules(plant, weld(0, 45, ("W2", "W2", 0, 45))) == set()
    assert broken_rules(plant, weld(0, 20, ("W2", "W2", 0, 20))) == {"processing time"}


def test_work_that_takes_no_time_takes_nobody():
    assert broken_rules(welding(weld={"options": [{"machine": "bay-1"}]}), weld(5, 5)) == set()


def with_setter(**fields):
    setter = {"id": "W4", "skills": ["setter"], "absences": [downtime(4, 9)]}
    return welding(
        workers=[W1, setter], machines={"bay-1": {"setupCrew": ["setter"]} | fields.pop("bay", {})}, **fields
    )


def test_a_changeover_needs_its_setter_and_its_wait_is_no_setup_time():
    plant = with_setter(bay={"changeoverTable": "t"}, changeoverTables=[{"id": "t", "initialDuration": minutes(10)}])
    work = weld(15, 45, ("W1", "welder", 15, 45))
    setup = changeover("frame", "bay-1", 0, 15, crew=[stint("W4", "setter", 0, 4), stint("W4", "setter", 9, 15)])
    assert check(plant, schedule(setup, work)).metrics.setup_time == 10 * 60
    assert broken_rules(plant, changeover("frame", "bay-1", 0, 10), work) == {"setup crew"}


def test_a_mount_needs_the_setter_too():
    plant = with_setter(weld={"tools": ["jig"]}, tools=[{"id": "jig", "mountDuration": minutes(3)}])
    work = weld(3, 33, ("W1", "welder", 3, 33), tools={"jig": 1})
    assert broken_rules(plant, mount("jig", "bay-1", 0, 3, crew=[stint("W4", "setter", 0, 3)]), work) == set()
    assert broken_rules(plant, mount("jig", "bay-1", 0, 3), work) == {"setup crew"}


def test_the_stints_that_have_been_worked_stay():
    before, events = schedule(weld(0, 30, ("W1", "welder", 0, 30))), [event(10, "tick")]
    handed_over = weld(0, 30, ("W1", "welder", 0, 10), ("W2", "welder", 10, 30))
    assert broken_rules(welding(), handed_over, before=before, events=events) == set()
    rewritten = weld(0, 30, ("W2", "welder", 0, 30))
    assert broken_rules(welding(), rewritten, before=before, events=events) == {"started work"}
