"""The schedule that an exact method starts from."""

import time
from dataclasses import replace

from taktline.methods.auto import by_portfolio
from taktline.methods.generators import GeneratorRun
from taktline.shop.plan import Plan

_SHARE = 0.2


def by_the_default(run: GeneratorRun) -> Plan:
    """Offers what the default method finds in a fifth of the time that is left."""
    began, limit = time.monotonic(), None if run.search.time_limit is None else _SHARE * run.seconds_left()
    search = replace(run.search, method="auto", time_limit=limit, on_progress=None)
    _, plan = by_portfolio(run.compiled, search, began, run.bound)
    run.offer(plan)
    return plan
