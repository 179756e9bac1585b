import taktline
from taktline import Search
from testkit.example_plants import plant
from testkit.papers import mill
from testkit.planning import brief, minute


def batches(plan):
    """For each order, its looms and when it starts."""
    orders = {op.order: [own for own in plan.operations if own.order == op.order] for op in plan.operations}
    return {name: (*{op.machine for op in ops}, minute(ops[0].start_time)) for name, ops in orders.items()}


def test_the_planner_gives_each_batch_the_least_busy_loom_that_fits():
    """The wide cloth goes first among those due together, and two orders of one cloth and date are one batch."""
    looms = mill(("satin", 4, 500), ("sheeting", 2, 500), ("twill", 2, 900), ("satin", 2, 500))
    assert batches(taktline.solve(looms, Search(method="planner"))) == {
        "sheeting-1": ("wide-1", 30),
        "satin-0": ("narrow-1", 30),
        "satin-3": ("narrow-1", 70),
        "twill-2": ("wide-1", 80),
    }


def test_annealing_joins_the_batches_of_a_cloth():
    """The planner puts each cloth on both looms, with four warps. Two are enough."""
    looms = mill(("satin", 2, 500), ("twill", 2, 600), ("twill", 2, 700), ("satin", 2, 800))
    plans = [taktline.solve(looms, Search(method=method, time_limit=3600)) for method in ("planner", "batch-anneal")]
    assert [plan.metrics.setup_time for plan in plans] == [4 * 1800, 2 * 1800]


def test_annealing_keeps_batches_whole():
    """And it is well ahead of the planner in the mill."""
    planned, annealed = (
        taktline.solve(plant("weaving"), brief(200_000, method=m)) for m in ("planner", "batch-anneal")
    )
    assert {len(places) for places in batches(annealed).values()} == {2}
    assert annealed.metrics.objective < 0.95 * planned.metrics.objective


def test_annealing_ends_where_no_move_makes_a_difference():
    """It doesn't use its hour, though it is not at the bound."""
    looms = mill(("sheeting", 2, 10), ("sheeting", 2, 10))
    assert not taktline.solve(looms, Search(method="batch-anneal", time_limit=3600)).bound.optimal
