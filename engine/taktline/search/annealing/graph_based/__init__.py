"""Graph annealing: moves operations on the critical paths of a graph that has tools, shifts and any objective in it.

Where the cost is a sum, or an operation holds several things at once, heads and tails no longer foretell what a move
is worth. So each move is made, timed as far as it changes anything, and then kept or undone.

`build` makes the `graph`. `anneal` follows the `critical_path` behind a costly lot, and draws one of the `moves` or
`lot_moves` for an operation on it. `relinking` makes that, `timing` gives its cost, and the `journal` takes it back.
`annealer` sets the temperature.
"""
