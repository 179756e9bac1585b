"""Graph annealing: moves on the core's graph, each of which is made, timed as far as it reaches, and kept or undone.

`annealer` cools one `trajectory`, or many short ones from a `population`. `neighbourhoods` picks the moves for a shop,
and `anneal` has a loop for each kind:

- `moves` and `lot_moves` slide and transfer the operations on a `critical_path`;
- `lot_insertion` takes lots out and puts them back;
- `exchanges` swaps stretches of the `queues` of a single stage, if their `estimates` are promising.
"""
