import taktline
from testkit.shop_floor import minutes, order, problem, product, step


def test_shifts_are_followed_as_far_as_the_work_needs():
    """At an hour a week, 200 hours end 199 weeks and an hour on; a wait of 156 weeks adds as many."""
    mondays = {"id": "mondays", "shifts": [{"days": ["mon"], "start": "06:00", "end": "07:00"}]}
    week = 7 * 24 * 60
    steps = step("fill", "cask", 0), step("bottle", "line", 200 * 60, minWait=minutes(156 * week))
    plant = problem(
        [product("malt", *steps)], [order("A", "malt")], machines={"line": {"calendar": "mondays"}}, calendars=[mondays]
    )
    assert taktline.solve(plant, taktline.Search(iterations=0)).metrics.makespan == (355 * week + 60) * 60
