import pytest

import taktline
from testkit.live_plant import CUT, DRILL, LivePlant, by_the_minute, workshop
from testkit.planning import minute
from testkit.shop_floor import START, at, daily, event, machine_down, order, order_cancelled, report

TWO_SAWS = by_the_minute("cut", "saw-1 saw-2"), DRILL


def cutting(good=20, **fields):
    """A has run on saw-1 for as many minutes as it has made units."""
    plant = LivePlant(workshop(**fields)).take(report(0, "Started", "A", "cut", machine="saw-1"))
    return plant.take(report(good, "Progressed", "A", "cut", goodQuantity=good)) if good else plant


def runs(operation):
    return [
        (run.machine, minute(run.start_time), minute(run.end_time), run.good_quantity) for run in operation.earlier_runs
    ]


@pytest.mark.parametrize(("good", "rest"), [(20, 80), (0, 70)])
def test_the_rest_of_a_pause_is_by_its_count_or_else_by_the_time_worked(good, rest):
    plant = cutting(good).take(report(30, "Paused", "A", "cut"))
    assert (plant.place("A", "cut"), runs(plant.operation("A", "cut"))) == (
        ("saw-1", 30, 30 + rest),
        [("saw-1", 0, 30, good)],
    )
    assert plant.take(event(50, "tick")).place("A", "cut") == ("saw-1", 50, 50 + rest)
    assert plant.take(report(60, "Started", "A", "cut")).place("A", "cut") == ("saw-1", 60, 60 + rest)
    assert not plant.operation("A", "cut").progress.paused


def test_the_rest_gets_the_setups_and_frees_the_tool():
    steps = [by_the_minute("cut", "saw-1", tools=["blade"])]
    other = order(
        "B", "bar", 10, steps=[by_the_minute("cut", "saw-1", tools=["blade"], family="brass")], releaseTime=at(999)
    )
    fields = {
        "machines": {"saw-1": {"changeoverTable": "t"}},
        "changeoverTables": [{"id": "t", "defaultDuration": "600s"}],
    }
    plant = LivePlant(workshop(order("A", "bar", 100), other, steps=steps, tools=[{"id": "blade"}], **fields))
    plant.take(report(0, "Started", "A", "cut"), report(20, "Progressed", "A", "cut", goodQuantity=20))
    plant.take(report(30, "Started", "B", "cut"))
    assert (plant.place("B", "cut"), plant.place("A", "cut")) == (("saw-1", 30, 40), ("saw-1", 50, 130))
    assert [(setup.family, minute(setup.start_time)) for setup in plant.schedule.setups] == [("bar", 40)]


def two_orders():
    plant = LivePlant(workshop(order("A", "bar", 100), order("B", "bar", 10)))
    return plant.take(report(0, "Started", "A", "cut"))


def test_work_with_no_count_is_taken_as_finished_until_it_is_heard_of_again():
    plant = two_orders().take(report(30, "Started", "B", "cut"), report(40, "Finished", "B", "cut"))
    assert plant.operation("A", "cut").progress.assumed
    assert plant.take(report(45, "Started", "A", "cut")).place("A", "cut") == ("saw-1", 45, 115)


def test_a_count_that_is_booked_late_does_not_push_the_running_job_off_its_machine():
    plant = two_orders().take(report(30, "Started", "B", "cut"), report(35, "Progressed", "A", "cut", goodQuantity=30))
    assert (plant.place("B", "cut"), plant.place("A", "cut")) == (("saw-1", 30, 40), ("saw-1", 40, 110))
    assert runs(plant.operation("A", "cut")) == [("saw-1", 0, 30, 30)]


def test_a_start_that_comes_late_opens_nothing():
    plant = LivePlant(workshop()).take(
        report(100, "Started", "A", "drill"), report(101, "Started", "A", "cut", startTime=at(5))
    )
    assert (plant.place("A", "cut"), plant.operation("A", "cut").progress.finished) == (("saw-1", 5, 100), True)


def test_a_finish_by_mistake_is_opened_by_a_correction():
    plant = cutting().take(report(21, "Finished", "A", "cut"), report(22, "Started", "A", "cut", correction=True))
    assert plant.place("A", "cut") == ("saw-1", 22, 102)


def test_what_follows_a_step_that_overtook_a_pause_waits_for_both():
    steps = CUT, by_the_minute("drill", "saw-1"), by_the_minute("pack", "bench-1")
    plant = cutting(steps=steps).take(report(20, "Started", "A", "drill"))
    assert [plant.place("A", step)[1:] for step in ("drill", "cut", "pack")] == [(20, 120), (120, 200), (200, 300)]


def test_a_paused_order_on_hold_keeps_what_it_made():
    plant = cutting().take(report(20, "Paused", "A", "cut"), event(25, "orderHeld", order="A"), event(30, "tick"))
    assert (plant.steps("A"), plant.place("A", "cut")) == (["cut"], ("saw-1", 0, 20))
    assert plant.take(event(40, "orderReleased", order="A")).place("A", "cut") == ("saw-1", 40, 120)


@pytest.mark.parametrize("stop", [event(1, "orderHeld", order="A"), order_cancelled(1, "A")])
def test_a_report_on_work_that_was_stopped_is_taken(stop):
    plant = LivePlant(workshop()).take(stop, report(5, "Started", "A", "cut"))
    assert (plant.steps("A"), plant.place("A", "cut")) == (["cut"], ("saw-1", 5, 105))


@pytest.mark.parametrize(("until", "expected"), [(50, ("saw-1", 0, 130)), (5000, ("saw-2", 20, 100))])
def test_the_rest_moves_if_its_machine_is_down_for_long(until, expected):
    assert cutting(steps=TWO_SAWS).take(machine_down(20, "saw-1", until)).place("A", "cut") == expected


def test_running_work_is_not_paused_if_the_other_machine_has_more_urgent_work():
    urgent = order("B", "bar", 9000, steps=[by_the_minute("cut", "saw-2")], dueTime=at(0))
    plant = LivePlant(workshop(order("A", "bar", 100), urgent, steps=TWO_SAWS))
    plant.take(report(0, "Started", "A", "cut", machine="saw-1"), report(0, "Started", "B", "cut"))
    assert plant.take(machine_down(20, "saw-1", 500)).place("A", "cut") == ("saw-1", 0, 580)


def test_a_pin_moves_the_rest_of_running_work():
    plant = cutting(steps=TWO_SAWS).take(event(20, "operationPinned", order="A", lot=1, step="cut", machine="saw-2"))
    assert (plant.place("A", "cut"), plant.operation("A", "cut").pinned_machine) == (("saw-2", 20, 100), True)


def test_a_count_from_another_machine_begins_a_new_run():
    plant = cutting(steps=TWO_SAWS).take(report(30, "Progressed", "A", "cut", machine="saw-2", goodQuantity=25))
    assert (plant.place("A", "cut"), runs(plant.operation("A", "cut"))) == (("saw-2", 30, 105), [("saw-1", 0, 30, 20)])


def in_three_lots(**fields):
    plant = LivePlant(workshop(order("A", "bar", 30), lots={"lotSize": 10}, **fields))
    return plant.take(report(0, "Started", "A", "cut"))


def test_a_report_with_no_lot_is_for_the_first_that_has_not_finished_the_step():
    plant = in_three_lots().take(report(10, "Finished", "A", "cut", lot=0), report(11, "Started", "A", "cut", lot=0))
    assert [plant.operation("A", "cut", lot).progress.finished for lot in (1, 2)] == [True, False]
    assert plant.place("A", "cut", lot=2)[1] == 11


def test_a_mistyped_good_count_is_undone_by_its_correction():
    plant = in_three_lots().take(report(10, "Finished", "A", "cut", goodQuantity=100))
    assert plant.lots("A", "drill") == {1: 100}
    plant.take(report(11, "Finished", "A", "cut", goodQuantity=10, correction=True))
    assert plant.lots("A", "drill") == {1: 10, 2: 10, 3: 10}


def test_a_lot_that_was_scrapped_by_mistake_goes_on_after_its_correction():
    plant = cutting().take(report(100, "Finished", "A", "cut", goodQuantity=0, scrapQuantity=100, correction=True))
    assert plant.lots("A", "drill") == {2: 100}
    assert plant.take(report(101, "Finished", "A", "cut", goodQuantity=100, correction=True)).lots("A", "drill") == {
        1: 100
    }


def test_later_steps_grow_no_further_than_they_can():
    plant = cutting(steps=(CUT, DRILL | {"maxRun": 110})).take(report(130, "Finished", "A", "cut", goodQuantity=130))
    assert (plant.lots("A", "drill"), plant.notices) == (
        {1: 110},
        ['lot 1 of order "A" has 20 units more than its other steps can take'],
    )


def test_scrap_need_not_be_made_again():
    plant = cutting(policy={"remakeScrap": False}).take(report(100, "Finished", "A", "cut", goodQuantity=90))
    assert (plant.lots("A", "drill"), plant.notices) == (
        {1: 90},
        ['order "A" will end 10 short, as scrap is not made again'],
    )
    plant.take(event(101, "orderHeld", order="A"), event(102, "orderReleased", order="A"))
    assert plant.lots("A", "drill") == {1: 90}


def test_parts_that_are_made_again_go_when_their_count_is_corrected():
    plant = LivePlant(workshop(steps=(CUT | {"part": "blank"}, DRILL))).take(report(0, "Started", "A", "drill"))
    plant.take(report(100, "Finished", "A", "cut", goodQuantity=60))
    assert (plant.lots("A", "cut"), plant.lots("A", "drill")) == ({1: 100, 2: 40}, {1: 100})
    assert plant.take(report(101, "Finished", "A", "cut", goodQuantity=100, correction=True)).lots("A", "cut") == {
        1: 100
    }


def test_an_order_waits_for_a_step_of_its_leader_that_is_open_again():
    plant = LivePlant(workshop(order("A", "bar", 100), order("B", "bar", 10, after=["A"]), steps=TWO_SAWS))
    plant.take(report(200, "Finished", "A", "drill"))
    plant.take(report(200, "Progressed", "A", "cut", goodQuantity=70))
    assert plant.place("B", "cut")[1] == plant.place("A", "cut")[2] == 230


def test_each_step_that_is_overtaken_makes_the_parts_that_were_taken_from_it():
    steps = CUT | {"part": "blank"}, DRILL, by_the_minute("bend", "brake") | {"part": "body"}
    plant = LivePlant(workshop(steps=(*steps, by_the_minute("pack", "bench"))))
    plant.take(report(100, "Finished", "A", "drill", goodQuantity=130)).take(report(100, "Started", "A", "pack"))
    assert [plant.lots("A", step) for step in ("cut", "bend", "pack")] == [{1: 100}, {1: 130}, {1: 130}]


@pytest.mark.parametrize(
    ("bad", "where"),
    [
        (report(5, "Finished", "A", "cut", paused=True), "operationFinished"),
        (report(5, "Started", "A", "cut", quantity=5), "operationStarted.quantity"),
        (report(5, "Started", "A", "cut", lot=7), "operationStarted.lot"),
        (report(5, "Paused", "A", "cut", endTime=at(6)), "operationPaused.endTime"),
        (report(5, "Progressed", "A", "cut", remainingDuration="-5s"), "operationProgressed.remainingDuration"),
    ],
)
def test_a_report_that_makes_no_sense_is_refused_at_its_field(bad, where):
    with pytest.raises(taktline.InputError) as caught:
        LivePlant(workshop()).take(bad)
    assert [fault.place for fault in caught.value.faults] == [f"events[0].{where}"]


def test_a_run_that_a_breakdown_spoils_loses_its_count_with_a_notice():
    plant = cutting(policy={"restartOnBreakdown": True}).take(machine_down(20, "saw-1", 30))
    assert plant.place("A", "cut") == ("saw-1", 30, 130)
    assert plant.notices == [
        'step "cut" of lot 1 of order "A" starts over as "saw-1" stops, so 20 good units no longer count'
    ]


def test_a_run_that_starts_over_after_its_shifts_have_changed_takes_its_whole_time():
    policy = {"restartOnBreakdown": True, "frozenHorizon": "86400s", "reportsProgress": False}
    later = {"calendars": [daily("late", "08:00-20:00")], "machines": [{"id": "saw-1", "calendar": "late"}]}
    plant = LivePlant(workshop(policy=policy)).take(event(10, "plantChanged", plant=later))
    plant.take(machine_down(20, "saw-1", 30))
    assert [plant.place("A", step)[1:] for step in ("cut", "drill")] == [(120, 220), (220, 320)]


def counts(plant, step="cut"):
    progress = plant.operation("A", step).progress
    return progress.good_quantity, progress.scrap_quantity


def test_a_lower_scrap_figure_does_not_take_the_good_count_with_it():
    plant = cutting().take(report(45, "Progressed", "A", "cut", goodQuantity=40, scrapQuantity=5))
    assert counts(plant.take(report(100, "Finished", "A", "cut", goodQuantity=97, scrapQuantity=3))) == (95, 5)


@pytest.mark.parametrize(("quantity", "rest"), [(100, 100), (1, 0.5)])
def test_a_count_of_nothing_leaves_all_units_to_make_but_not_all_of_a_single_one(quantity, rest):
    plant = LivePlant(workshop(order("A", "bar", quantity))).take(report(0, "Started", "A", "cut"))
    assert plant.take(report(0.5, "Paused", "A", "cut", goodQuantity=0)).place("A", "cut")[2] == 0.5 + rest


@pytest.mark.parametrize(
    "late",
    [
        report(0, "Started", "A", "cut", machine="saw-1"),
        report(10, "Progressed", "A", "cut", machine="saw-1", goodQuantity=10),
        report(20, "Paused", "A", "cut"),
        event(
            40,
            "ordersSynced",
            orders=[order("A", "bar", 100)],
            progress=[{"order": "A", "step": "cut", "machine": "saw-1", "startTime": at(0)}],
        ),
    ],
)
def test_a_report_about_an_earlier_run_leaves_the_present_one_alone(late):
    plant = cutting(steps=TWO_SAWS).take(
        report(20, "Paused", "A", "cut"), report(40, "Started", "A", "cut", machine="saw-2")
    )
    assert plant.take(late).place("A", "cut") == ("saw-2", 40, 120)


def test_a_pause_that_its_restart_has_overtaken_pauses_nothing():
    plant = cutting().take(report(50, "Started", "A", "cut")).take(report(30, "Paused", "A", "cut", goodQuantity=30))
    assert (plant.operation("A", "cut").progress.paused, counts(plant)) == (False, (30, 0))


def test_a_correction_has_the_last_word_in_its_second():
    typo, correction = (
        report(30, "Progressed", "A", "cut", goodQuantity=300),
        report(30, "Finished", "A", "cut", goodQuantity=100, correction=True),
    )
    assert cutting().take(typo, correction).lots("A", "drill") == {1: 100}


def test_a_short_finish_by_mistake_leaves_no_scrap_once_it_is_opened():
    plant = cutting().take(
        report(40, "Finished", "A", "cut", goodQuantity=40), report(41, "Started", "A", "cut", correction=True)
    )
    assert (plant.place("A", "cut"), plant.lots("A", "drill"), counts(plant)) == (("saw-1", 41, 101), {1: 100}, (40, 0))


@pytest.mark.parametrize("fields", [{}, {"machine": "saw-1"}])
@pytest.mark.parametrize("kind", ["Paused", "Progressed"])
def test_a_closing_count_after_a_breakdown_belongs_to_the_run_before(kind, fields):
    plant = cutting(steps=TWO_SAWS).take(
        machine_down(31, "saw-1", 5000), report(35, kind, "A", "cut", goodQuantity=31, **fields)
    )
    assert (plant.place("A", "cut"), runs(plant.operation("A", "cut"))) == (("saw-2", 35, 104), [("saw-1", 0, 31, 31)])


def test_a_list_that_repeats_a_short_count_opens_nothing():
    plant = cutting().take(report(21, "Started", "A", "drill"), report(120, "Finished", "A", "drill"))
    plant.take(
        event(
            130,
            "ordersSynced",
            orders=[order("A", "bar", 100)],
            progress=[{"order": "A", "step": "cut", "goodQuantity": 20}],
        )
    )
    assert plant.operation("A", "cut").progress.finished


def test_running_work_keeps_its_end_over_a_weekend_on_which_the_clocks_go_forward():
    night = {"id": "nights", "shifts": [{"days": ["tue"], "start": "00:00", "end": "02:30"}]}
    plant = workshop(
        machines={"saw-1": {"calendar": "nights"}},
        calendars=[night],
        timeZone="America/New_York",
        startTime="2027-03-14T04:40:00Z",
    )
    start = (plant.start_time.seconds - START.timestamp()) / 60
    plant.orders[0].quantity = 6
    plant = LivePlant(plant).take(report(start, "Started", "A", "cut"))
    before = plant.place("A", "cut")
    assert plant.take(event(start, "tick")).place("A", "cut") == before
