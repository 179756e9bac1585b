"""The kinds of move that suit a shop, each with its own scale of temperature."""

import math
from typing import Protocol

import numpy as np

from taktline.core.graph import ResourceGraph
from taktline.search import params
from taktline.search.annealing.graph_based.anneal import move_lots, move_operations, move_stretches
from taktline.search.annealing.graph_based.lot_insertion import new_insertion
from taktline.search.annealing.graph_based.queues import has_only_queues, new_queues
from taktline.search.annealing.graph_based.state import GraphAnnealing
from taktline.search.params import CoolingParameters
from taktline.shop.scale import cost_of_a_second, mostly_tied, sums_over_orders, typical_length
from taktline.shop.tables import Shop


class Neighbourhood(Protocol):
    @property
    def cooling(self) -> CoolingParameters: ...

    def anneal(self, steps: int, work: int, warmth: float, share_done: float) -> int:
        """Takes at most so many steps or does so much work, and gives the steps. `share_done` is of the cooling."""


def neighbourhood_for(shop: Shop, graph: ResourceGraph, annealing: GraphAnnealing) -> Neighbourhood:
    if has_only_queues(shop):
        return StretchExchanges(shop, graph, annealing)
    if graph.looks_back and mostly_tied(shop):
        return LotInsertions(shop, graph, annealing)
    return OperationMoves(shop, graph, annealing)


class OperationMoves:
    """Slides and transfers of the operations on critical paths."""

    def __init__(self, shop: Shop, graph: ResourceGraph, annealing: GraphAnnealing) -> None:
        self._shop = shop
        self._graph = graph
        self._annealing = annealing
        self._length = typical_length(shop)
        annealing.status["rate"] = cost_of_a_second(shop)
        self._is_sum = sums_over_orders(shop)
        self._least_order_cost = math.inf
        for_sums = params.GRAPH_COOLING_FOR_LOADS if shop.features.loads else params.GRAPH_COOLING_FOR_SUMS
        self.cooling = for_sums if self._is_sum else params.GRAPH_COOLING_FOR_MAXIMA

    def anneal(self, steps: int, work: int, warmth: float, share_done: float) -> int:
        tuned = self._annealing.tuned
        unit = self._length * float(self._annealing.status["rate"][0])
        if self._is_sum:
            warmth *= min(1.0, self._bearable_warmth(unit) / self.cooling.warmest)
        harm = unit * (tuned.least_harm + tuned.harm_by_warmth * warmth)
        return move_operations(self._shop, self._graph, self._annealing, steps, work, unit * warmth, harm)

    def _bearable_warmth(self, unit: float) -> float:
        """Each lot takes up about the temperature in cost, which swamps a plan whose orders are nearly all on time."""
        tuned = self._annealing.tuned
        self._least_order_cost = min(self._least_order_cost, float(self._graph.orders["cost"].sum()))
        return max(tuned.least_warmth, tuned.warmth_by_cost * self._least_order_cost / (unit * len(self._shop.lots)))


class LotInsertions:
    """Taking lots out and putting them back."""

    def __init__(self, shop: Shop, graph: ResourceGraph, annealing: GraphAnnealing) -> None:
        self._shop = shop
        self._graph = graph
        self._annealing = annealing
        self._length = typical_length(shop)
        self._insertion = new_insertion(shop, annealing.rng, self._length)
        annealing.status["rate"] = cost_of_a_second(shop)
        self.cooling = params.INSERTION_COOLING

    def anneal(self, steps: int, work: int, warmth: float, share_done: float) -> int:
        temperature = warmth * self._length * float(self._annealing.status["rate"][0])
        tuned = params.LOT_INSERTION
        return move_lots(self._shop, self._graph, self._annealing, self._insertion, tuned, steps, work, temperature)


class StretchExchanges:
    """Exchanges of blocks and runs between the channels' queues."""

    def __init__(self, shop: Shop, graph: ResourceGraph, annealing: GraphAnnealing) -> None:
        self._shop = shop
        self._graph = graph
        self._annealing = annealing
        self._queues = new_queues(shop, graph)
        self._length = typical_length(shop)
        self._least_rate = cost_of_a_second(shop) / len(shop.channels)
        self._fine_rate = shop.weights.late_orders * float(shop.orders["weight"].mean()) / self._length
        kin = self._queues.kin[graph.order]
        self._blocks = max(float(np.mean(1 / (kin["last"] - kin["first"]))), params.EXCHANGES.least_blocks)
        if len(shop.channels) > 1:  # a block only goes next to other work, and so never to an empty queue
            self._blocks = min(self._blocks, params.EXCHANGES.most_blocks)
        is_sum, tuned = sums_over_orders(shop), params.EXCHANGES
        self._least_setup = self._length * (tuned.least_setup if is_sum else tuned.least_setup_for_maxima)
        self.cooling = params.EXCHANGE_COOLING_FOR_SUMS if is_sum else params.EXCHANGE_COOLING_FOR_MAXIMA

    def anneal(self, steps: int, work: int, warmth: float, share_done: float) -> int:
        shop, queues, weights = self._shop, self._queues, self._shop.weights
        if len(shop.channels) > 1:  # a maximum doesn't notice most moves, so all work counts a share of it at first
            queues.busy_price[0] = (1 - share_done) * (weights.makespan + weights.max_lateness) / len(shop.channels)
        temperature = warmth * self._cost_of_a_changeover(share_done)
        tuned = params.EXCHANGES
        return move_stretches(shop, self._graph, self._annealing, queues, tuned, self._blocks, steps, work, temperature)

    def _cost_of_a_changeover(self, share_done: float) -> float:
        """Of a typical one, which delays the rest of its queue."""
        graph, queues, weights = self._graph, self._queues, self._shop.weights
        turns, rates = queues.turns.take(graph.order), queues.turns["rates"]
        rate = float(np.mean(rates[queues.lasts[turns["channel"]]] - rates[turns["previous"]]))
        # Any channel may hold the maximum, so at the end the heat of all of them together must not raise it.
        peak_rate = (weights.makespan + weights.max_lateness) / len(queues.lasts) ** share_done
        rate = max(rate + peak_rate + weights.setup_time + self._fine_rate, self._least_rate)
        return rate * max(float(graph.nodes["setup"][graph.order].mean()), self._least_setup)
