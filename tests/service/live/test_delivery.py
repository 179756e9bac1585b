"""With reoptimisation off, the schedule depends on the log of events, and not on how it is delivered."""

import copy
import random
from contextlib import closing, suppress
from itertools import chain

import pytest

import taktline
from taktline.replan.state import State
from taktline.stream import Stream, Watermarks
from taktline_service.live import NewPlan
from taktline_service.live.revisions import for_activation
from taktline_service.store import Store, Transaction
from testkit.planning import brief
from testkit.random_events import draw_events
from testkit.random_plants import draw_problem
from testkit.service.server import eventually

SEEDS = range(6)
KEEP = "--keep-finished=0"


def draw_log(seed):
    """A plant, its plan, and batches of every kind of event, each of a later second than the one before."""
    rng, problem = random.Random(seed), draw_problem(seed)
    problem.policy.reports_progress = seed % 2 == 0
    plan, log = taktline.solve(problem, brief(50)), []
    stream = Stream(State.of(problem, plan), Watermarks(), 0)
    while len(log) < 15:
        batch = draw_events(rng, stream.state.problem, stream.state.schedule, all_kinds=True)
        for event in batch:
            event.ClearField("plant_id")
        if not log or batch[0].time.seconds > log[-1][0].time.seconds:
            with suppress(taktline.InputError):
                stream = stream.taken(dict(enumerate(batch))).closed()
                log.append(batch)
    return problem, plan, log


@pytest.fixture(scope="module")
def logs(kernels):
    logs = [draw_log(seed) for seed in SEEDS]
    assert len({event.WhichOneof("body") for _, _, log in logs for batch in log for event in batch}) >= 14
    return logs


def plant_as(store_path, logs, *ways):
    with closing(Store(str(store_path))) as store:
        for seed, (problem, plan, _) in enumerate(logs):
            for way in ways:
                problem = copy.deepcopy(problem)
                problem.plant.id = f"{way}-{seed}"
                store.commit(Transaction(problem.plant.id, for_activation(None, NewPlan.of(problem, plan))))


def outcome(server, plant):
    """The metrics of moves count from the version before, so they depend on how many versions there were."""
    schedule = server.get(plant).schedule
    return schedule.operations, schedule.setups, schedule.as_of_time, schedule.metrics.tardiness


def test_calls_give_one_schedule_however_they_are_split_repeated_or_interrupted(store_path, serve, logs):
    plant_as(store_path, logs, "single", "together", "shuffled", "repeated", "restarted")
    server = serve(KEEP, fresh=True)  # so that the later ones hash strings otherwise
    for seed, (_, _, log) in enumerate(logs):
        rng = random.Random(seed)
        server.send(f"together-{seed}", *chain(*log))
        server.send(f"shuffled-{seed}", *chain(*rng.sample(log, len(log))))
        for i, batch in enumerate(log):
            server.send(f"single-{seed}", *batch)
            server.send(f"repeated-{seed}", *rng.choice(log[: i + 1]), *batch, *batch)
    for first in range(0, 15, 4):
        for seed, (_, _, log) in enumerate(logs):
            server.send(f"restarted-{seed}", *chain(*log[max(first - 1, 0) : first + 4]))
        server.kill()
        server = serve(KEEP)
    for seed in SEEDS:
        for way in ("together", "shuffled", "repeated", "restarted"):
            assert outcome(server, f"{way}-{seed}") == outcome(server, f"single-{seed}"), (way, seed)


def test_kafka_gives_the_schedule_that_calls_give(store_path, serve, kafka, logs):
    """Every record is in the topics twice."""
    plant_as(store_path, logs, "called", "streamed")
    events = [[event for batch in log for event in batch] for _, _, log in logs]
    kafka.produce(
        [
            kafka.record(event, f"streamed-{seed}") | {"topic": kafka.topics.orders}
            for seed in SEEDS
            for event in events[seed] * 2
        ]
    )
    server = serve(KEEP, *kafka.options)
    eventually(lambda: server.metric("taktline_events_total") == 2 * sum(map(len, events)))
    for seed, (_, _, log) in enumerate(logs):
        for batch in log:
            server.send(f"called-{seed}", *batch)
        assert outcome(server, f"streamed-{seed}") == outcome(server, f"called-{seed}")
