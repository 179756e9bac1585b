import random

from taktline.model.bodies import MATERIAL_EVENTS, WORKER_EVENTS
from taktline.model.validation import validate, validate_events
from taktline.v1 import Schedule
from testkit.random_events import draw_events
from testkit.random_plants import draw_problem


def test_drawn_plants_are_valid():
    """No mix of rules that the drawing comes up with is refused."""
    assert [(seed, faults) for seed in range(200) if (faults := validate(draw_problem(seed)))] == []


def test_drawn_plants_with_the_everyday_rules_are_valid():
    assert [(seed, faults) for seed in range(200) if (faults := validate(draw_problem(seed, everyday=True)))] == []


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


def test_drawn_events_cover_people_and_material_too():
    kinds = set()
    for seed in range(100):
        batch = draw_events(random.Random(seed), draw_problem(seed, everyday=True), Schedule(), everyday=True)
        kinds |= {event.WhichOneof("body") for event in batch}
    assert kinds >= {*WORKER_EVENTS, *MATERIAL_EVENTS, "plant_changed"}
