"""How long and how to search, and what a search reports."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

from taktline.errors import Fault, InputError
from taktline.model.wording import quoted

METHODS = ("auto", "anneal", "tabu")
"""Those that fit every plant, and can reschedule."""
_RULES = "earliest-end", "earliest-start", "longest-wait", "most-work-left", "longest-job", "random"
EVERY_METHOD = (
    *METHODS,
    *("list", "list-anneal", "list-tabu", "list-genetic", *(f"rule:{rule}" for rule in _RULES), "rule-windows"),
    *("split-round", "line-relax", "planner", "batch-anneal", "milp", "cp-sat"),
)
MOST_WORKERS = 256


@dataclass(frozen=True)
class Progress:
    """`fraction` is the share of the limit that is used, and `objective` the best cost so far."""

    elapsed: float
    fraction: float
    iterations: int
    objective: float


@dataclass(frozen=True, kw_only=True)
class Search:
    """A search ends at the first of its limits, at the bound, or when `cancel` is set, and gives its best.

    `iterations` counts for each worker. With one worker, a search that ends at that limit always
    gives the same result for a seed. `workers` defaults to the cores that the process may use.
    `on_progress` is called about ten times a second, on the caller's thread. `method` is any that
    `taktline methods` lists. With `search_lots`, other lot policies are tried too.
    """

    time_limit: float | None = 10.0
    iterations: int | None = None
    seed: int = 0
    workers: int | None = None
    method: str = "auto"
    cancel: threading.Event | None = None
    on_progress: Callable[[Progress], None] | None = None
    search_lots: bool = False

    def __post_init__(self) -> None:
        faults = []
        if self.time_limit is not None and not 0 <= self.time_limit < math.inf:
            faults.append(Fault("timeLimit", f"must be a number of seconds from 0, not {self.time_limit}"))
        if self.iterations is not None and self.iterations < 0:
            faults.append(Fault("iterations", f"must be 0 or more, not {self.iterations}"))
        if self.time_limit is None and self.iterations is None:
            faults.append(Fault("timeLimit", "a search needs a time limit or an iteration limit"))
        if self.workers is not None and not 1 <= self.workers <= MOST_WORKERS:
            faults.append(Fault("workers", f"must be from 1 to {MOST_WORKERS}, not {self.workers}"))
        if self.method not in EVERY_METHOD:
            faults.append(
                Fault("method", f"no method {quoted(str(self.method))}. Choose from {', '.join(EVERY_METHOD)}")
            )
        if faults:
            raise InputError(faults)

    def require_replanning(self) -> None:
        """Raises InputError unless it can go on from a schedule."""
        faults = []
        if self.method not in METHODS:
            faults.append(Fault("method", f"{self.method} only plans from scratch. Choose from {', '.join(METHODS)}"))
        if self.search_lots:
            faults.append(Fault("searchLots", "lot policies are only searched in a plan from scratch"))
        if faults:
            raise InputError(faults)
