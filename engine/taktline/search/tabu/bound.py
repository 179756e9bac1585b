"""A cost that no plan can beat, so that the search can stop there."""

from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Ints
from taktline.search.tabu.graph import FAR, DisjunctiveGraph
from taktline.search.tabu.timing import retime


class HeadsAndTails(NamedTuple):
    """For each operation, the least time before it, in it and after it, were no channel ever busy."""

    heads: Ints
    lengths: Ints
    tails: Ints


def time_routes(graph: DisjunctiveGraph) -> HeadsAndTails:
    """Time the routes alone, each step at its quickest."""
    count = len(graph.order)
    first_options = graph.steps["first_option"][: count + 1].astype(np.int64)
    lengths = np.minimum.reduceat(graph.options["length"][: first_options[-1]], first_options[:-1]).astype(np.int64)
    routes = graph._replace(
        nodes=graph.nodes.copy(),
        order=np.arange(count, dtype=np.uint32),
        families=graph.families[:0],
        transports=graph.transports[:0],
    )
    nodes, no_step = routes.nodes[:count], len(graph.nodes) - 1
    nodes["length"], nodes["before"], nodes["after"] = lengths, no_step, no_step - 1
    retime(routes, 0, 0, count - 1, count)
    return HeadsAndTails(nodes["end"] - lengths, lengths, nodes["tail"] - lengths)


def lower_bound(graph: DisjunctiveGraph, routes: HeadsAndTails) -> int:
    """The most of: the longest route, all work spread over all channels, and the work that only one can do."""
    count, channels = len(graph.order), len(graph.channels)
    heads, lengths, tails = routes
    first_options = graph.steps["first_option"][: count + 1]
    bound = max((heads + lengths + tails).max(), heads.min() - (-lengths.sum() // channels) + tails.min())

    fixed = np.diff(first_options) == 1
    places = graph.options["channel"][first_options[:-1][fixed]]
    loads, (opens, closes) = np.zeros(channels, np.int64), np.full((2, channels), FAR)
    np.add.at(loads, places, lengths[fixed])
    np.minimum.at(opens, places, heads[fixed])
    np.minimum.at(closes, places, tails[fixed])
    opens = np.maximum(opens, graph.nodes["end"][count : count + channels])
    return int((opens + loads + closes)[loads > 0].max(initial=bound))
