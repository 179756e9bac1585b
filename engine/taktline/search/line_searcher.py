"""Searches a line on which no lot may wait, by way of the one machine that stands for it."""

from taktline.search.no_wait_line import NoWaitLine
from taktline.search.portfolio import MakeSearcher
from taktline.shop.plan import Plan
from taktline.shop.tables import Shop
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing


class LineSearcher:
    finished = False

    def __init__(self, shop: Shop, start: Plan, seed: int, worker: int, searcher: MakeSearcher) -> None:
        self._line = NoWaitLine(shop)
        self._searcher = searcher(self._line.shop, self._line.reduced_plan(start), seed, worker)
        whole_cost = timetable(shop, self.best_plan(), new_timing(shop))
        self._offset = whole_cost - self._searcher.best_cost
        """The cost of the processing time, which no sequence changes."""

    @property
    def best_cost(self) -> float:
        return self._searcher.best_cost + self._offset

    def advance(self, fraction: float, iterations: int) -> int:
        return self._searcher.advance(fraction, iterations)

    def best_plan(self) -> Plan:
        return self._line.whole_plan(self._searcher.best_plan())

    def adopt(self, cost: float, plan: Plan) -> None:
        self._searcher.adopt(cost - self._offset, self._line.reduced_plan(plan))

    def close(self) -> None:
        self._searcher.close()
