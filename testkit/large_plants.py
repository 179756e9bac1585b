"""Problems of any size, written as files."""

import random
from pathlib import Path

import taktline
from testkit.example_plants import PLANTS


def job_shop(folder: Path, jobs: int, machines: int, options: int = 1) -> Path:
    """As Taillard drew them: each job visits every machine for 1 to 99 s. With `options`, a step has other machines."""
    rng, lines = random.Random(1), [f"{jobs} {machines}"]
    for _ in range(jobs):
        numbers = [machines]
        for first in rng.sample(range(machines), machines):
            others = rng.sample([other for other in range(machines) if other != first], options - 1)
            numbers += [options, *(n for machine in (first, *others) for n in (machine + 1, rng.randint(1, 99)))]
        lines.append(" ".join(map(str, numbers)))
    path = folder / f"shop-{jobs}x{machines}x{options}.fjs"
    path.write_text("\n".join(lines) + "\n")
    return path


def repeated(folder: Path, plant: str, times: int, days: float) -> Path:
    """One of our plants with its orders coming again and again, so many days apart."""
    problem = taktline.read_problem(PLANTS / f"{plant}.json")
    first_orders = list(problem.orders)
    for turn in range(1, times):
        for first in first_orders:
            order = problem.orders.add()
            order.CopyFrom(first)
            order.id = f"{first.id}/{turn}"
            for field in ("release_time", "due_time"):
                if order.HasField(field):
                    getattr(order, field).seconds += round(turn * days * 86_400)
    taktline.write_json(problem, path := folder / f"{plant}-x{times}.json")
    return path
