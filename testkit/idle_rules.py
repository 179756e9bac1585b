"""Rules that bind nothing in a job shop whose work takes less than 16 hours from 06:00, or 22 from midnight."""

from collections.abc import Callable

from taktline.v1 import Problem
from testkit.shop_floor import daily, problem

_A_DAY = 86_400


def _long_max_waits(shop: Problem) -> None:
    for made in shop.plant.products:
        for later in made.steps[1:]:
            later.max_wait.seconds = _A_DAY


def _roomy_buffers(shop: Problem) -> None:
    for machine in shop.plant.machines:
        if not machine.work_center:
            machine.work_center = shop.plant.work_centers.add(id=f"at {machine.id}").id
    for center in shop.plant.work_centers:
        center.buffer_capacity = len(shop.orders) - 1


def _spare_tool(shop: Problem) -> None:
    shop.plant.tools.add(id="gauge", count=2)
    shop.plant.products[0].steps[0].tools.append("gauge")


def _long_shifts(shop: Problem) -> None:
    shop.plant.MergeFrom(problem([], [], calendars=[daily("days", "00:00-22:00")]).plant)
    for machine in shop.plant.machines:
        machine.calendar = "days"


def _free_lots(shop: Problem) -> None:
    """The steps take as long for any lot, so splitting one gains nothing."""
    for made in shop.plant.products:
        made.lot_policy.min_lot_size = 1
    for ordered in shop.orders:
        ordered.quantity = 5


IDLE_RULES: dict[str, Callable[[Problem], None]] = {
    "maximum waits": _long_max_waits,
    "buffers": _roomy_buffers,
    "a tool": _spare_tool,
    "shifts": _long_shifts,
    "free lots": _free_lots,
}
"""Each adds its rule to a problem."""
