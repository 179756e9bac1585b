"""Tabu search on the critical path, for shops whose cost is the longest path through a disjunctive graph.

`build` makes the `graph`. Each of the `iterations` finds a critical `path`, lists its `moves`, has `reinsert` make the
best, and mends the `timing`. `evolution` starts runs from plans that `dispatch` makes and the `pool` blends, until the
budget is spent or the `bound` is met. `searcher` offers all that to the portfolio.
"""
