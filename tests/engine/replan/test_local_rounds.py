"""A tick or a report that moves nothing gets a local round, which must give what a whole round and check would."""

import copy
import random

import pytest

import taktline
from taktline import columnar
from taktline.checker import LocalCheck, ReadCache, judge
from taktline.model.bodies import report_of
from taktline.model.events import tick
from taktline.replan.local.local_round import local_round, operations
from taktline.replan.local.patched_state import PatchedState
from taktline.replan.rounds import right_shifted
from taktline.replan.state import State
from taktline.stream import Stream
from testkit.example_plants import plant as example
from testkit.live_plant import workshop
from testkit.planning import brief
from testkit.punctual_floor import next_reports
from testkit.random_events import draw_events
from testkit.random_plants import draw_problem
from testkit.shop_floor import at, event, order, report

PLAIN = "carousels parts lines feeders max_wait buffers"


def drawn(seed):
    """One in three has every rule, one in three has people and material too, and one in five reports nothing."""
    plant = draw_problem(seed, without=PLAIN * (seed % 3 == 0), everyday=seed % 3 == 1)
    plant.policy.reports_progress = seed % 5 != 0
    return plant


def played(plant, seed, batches=40):
    """Each checked state with the batch that follows it. Now and then something goes wrong."""
    rng, state = random.Random(seed), State.of(plant, taktline.solve(plant, brief(0)))
    for _ in range(batches):
        is_mishap = rng.random() < 0.07
        batch = draw_events(rng, state.problem, state.schedule) if is_mishap else next_reports(rng, state)
        batch = dict(enumerate(batch))
        try:
            outcome = Stream(state).taken(batch).outcome()
        except taktline.InputError:
            continue
        assert outcome.refused_repairs == ()
        assert taktline.patch(state.schedule, outcome.update.changes) == outcome.state.schedule
        yield state, batch
        state = outcome.state


def local_rounds(plant, seed, batches=40):
    for state, batch in played(plant, seed, batches):
        if this := local_round(state, batch, max(batch[0].time.seconds, state.now or 0)):
            yield this


def terms(metrics):
    return {field.name: value for field, value in metrics.ListFields()}


def whole_verdict(this, schedule):
    return judge(this.before.problem, schedule, this.before.schedule, this.events, this.after.now)


def shifted(state, events, now):
    return right_shifted(State.of(state.problem, state.schedule), dict(enumerate(events)), now).after


def work(state):
    return list(state.schedule.operations), list(state.schedule.setups)


def assert_as_a_whole_round(this):
    assert this.fault() is None
    before, after = this.before, this.after
    whole = shifted(before, this.events, after.now)
    assert (after.problem, after.late_orders) == (whole.problem, whole.late_orders)
    if work(after) != work(whole):  # then the right shift must have retimed the plan with no news at all
        assert work(before) != work(shifted(before, [tick(before.now)], before.now))
    verdict = whole_verdict(this, after.schedule)
    assert verdict.faults == ()
    assert terms(after.metrics) == pytest.approx(terms(verdict.metrics), rel=1e-12)


@pytest.mark.parametrize("seeds", [range(10), range(20, 30)], ids=str)
def test_it_gives_the_right_shift_and_the_metrics_of_the_whole_check(seeds):
    ticks = reports = 0
    for seed in seeds:
        for this in local_rounds(drawn(seed), seed):
            assert_as_a_whole_round(this)
            ticks += bool(this.after.local_check and not this.rows)
            reports += bool(this.after.local_check and this.rows)
    assert min(ticks, reports) >= 10


@pytest.mark.parametrize("name", ["machine-shop", "supplier"])
def test_so_it_does_in_an_example_plant(name):
    plant = example(name)
    plant.policy.reports_progress = True
    for material in plant.plant.materials:  # a shortage moves with the time
        material.stock += 10**6
    rounds = list(local_rounds(plant, 1, batches=30))
    for this in rounds:
        assert_as_a_whole_round(this)
    assert len(rounds) >= 3


def spoil(rng, op):
    minutes = rng.choice((-90, -5, -1, 1, 5, 90, 2000)) * 60
    match rng.randrange(8):
        case 0:
            op.start_time.seconds += minutes
        case 1 | 2:
            op.end_time.seconds += minutes
            op.leave_time.seconds += minutes
        case 3:
            op.leave_time.seconds += minutes
        case 4:
            op.progress.good_quantity += rng.choice((-1, 1, 1000))
        case 5:
            op.progress.finished = not op.progress.finished
        case 6:
            op.quantity += 1
        case 7:
            op.channel += 1


def test_the_local_check_accepts_no_change_that_the_whole_check_refuses():
    verdicts = []
    for seed in range(10):
        rng = random.Random(seed)
        for this in (this for this in local_rounds(drawn(seed), seed) if this.rows):
            known = LocalCheck.of(this.before.problem, this.before.listing, this.before.metrics, ReadCache())
            for _ in range(4):
                changed = copy.deepcopy(list(operations(this.after, this.rows)))
                spoil(rng, rng.choice(changed))
                changes = taktline.v1.Changes(changed_operations=changed, as_of_time=this.after.schedule.as_of_time)
                verdict = whole_verdict(this, taktline.patch(this.before.schedule, changes))
                if local := known.after(changed, this.events, this.after.now):
                    assert verdict.faults == ()
                    assert terms(local.metrics) == pytest.approx(terms(verdict.metrics), rel=1e-12)
                verdicts.append(verdict.valid)
    assert 10 <= verdicts.count(False) < len(verdicts)


@pytest.mark.parametrize("seed", range(1, 9))
def test_a_log_gives_the_same_schedule_in_one_go_and_across_restarts(seed):
    log = list(played(drawn(seed), seed, batches=25))
    at_once, restarted = Stream(log[0][0]), log[0][0]
    for _, batch in log:
        at_once = at_once.taken(batch)
        restarted = Stream(State.of(restarted.problem, restarted.schedule)).taken(batch).outcome().state
    outcome = at_once.outcome()
    assert list(outcome.state.schedule.operations) == list(restarted.schedule.operations)
    assert taktline.patch(log[0][0].schedule, outcome.update.changes) == outcome.state.schedule


def test_a_run_is_counted_alike_after_a_changeover_that_paused_for_its_crew():
    assert len(list(played(drawn(409), 409))) > 30


def cutting():
    """A's hundred bars have been on the saw since minute 0, and B's are next."""
    plant = workshop(order("A", "bar", 100, dueTime=at(600)), order("B", "bar", 100, dueTime=at(900)))
    plant.objective.tardiness = 1
    state = State.of(plant, taktline.solve(plant, brief(50)))
    return Stream(state).taken({0: report(0, "Started", "A", "cut")}).outcome().state


def test_routine_traffic_neither_writes_nor_reads_the_whole_schedule(monkeypatch):
    stream = Stream(cutting())
    monkeypatch.setattr(columnar, "written", None)
    monkeypatch.setattr(PatchedState, "columns", None)
    monkeypatch.setattr(PatchedState, "problem", None)
    traffic = event(10, "tick"), report(20, "Progressed", "A", "cut", goodQuantity=25), event(30, "tick")
    for each in traffic:
        outcome = stream.taken({0: each}).outcome()
        assert len(outcome.update.changes.changed_operations) == (report_of(each) is not None)
        stream = Stream(outcome.state, outcome.watermarks)
    assert outcome.state.operations_of("A")[0].end == outcome.state.base.problem.start_time.seconds + 95 * 60


def test_a_count_that_holds_up_the_next_order_gets_a_whole_round():
    slow = report(20, "Progressed", "A", "cut", goodQuantity=15)
    assert len(Stream(cutting()).taken({0: slow}).outcome().update.changes.changed_operations) == 4


def test_a_whole_round_takes_the_place_of_a_local_one_that_the_checker_refuses(monkeypatch):
    monkeypatch.setattr("taktline.replan.local.local_round.moves_nothing", lambda *_: True)
    slow = report(20, "Progressed", "A", "cut", goodQuantity=15)
    outcome = Stream(cutting()).taken({0: slow}).outcome()
    assert (len(outcome.refused_repairs), len(outcome.update.changes.changed_operations)) == (1, 4)
