"""Tabu search on the critical path, for shops whose cost is the longest path through a graph.

`build` makes the `graph`. A `tabu` walk finds a critical `path`, lists its `moves`, has `reinsert` make the best, and
mends the `timing`. `evolution` starts the walks from plans that `dispatch` makes and the `pool` blends, until the
budget is spent or the `bound` is met, and `searcher` offers all that to the portfolio.
"""
