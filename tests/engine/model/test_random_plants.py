import random

from taktline.model.validation import validate, validate_events
from taktline.v1 import Schedule
from testkit.random_events import draw_events
from testkit.random_plants import draw_problem


def test_drawn_plants_are_valid():
    """No mix of rules that the drawing comes up with is refused."""
    assert [(seed, faults) for seed in range(200) if (faults := validate(draw_problem(seed)))] == []


def test_drawn_events_cover_every_kind():
    """Batches are valid, share one time, and between them hold all four kinds of event."""
    kinds = set()
    for seed in range(30):
        problem = draw_problem(seed)
        batch = draw_events(random.Random(seed), problem, Schedule())
        assert validate_events(problem, Schedule(), batch) == []
        assert len({event.time.seconds for event in batch}) == 1
        kinds |= {event.WhichOneof("body") for event in batch}
    assert kinds == {"machine_down", "machine_up", "order_placed", "order_cancelled"}
