"""Reinsertion: one sweep through time that leaves each operation at its target start, or finds it another slot.

It estimates times by itself, and what it gives is a plan for the timetabler, which may turn that down.
"""

from taktline.shop.features import Features

SUPPORTED = Features(
    routes=True,
    branches=True,
    releases=True,
    max_runs=True,
    held_tools=True,
    fitted_tools=True,
    min_waits=True,
    parts=True,
    feeders=True,
    free_lots=True,
    instant_steps=True,
    closed_time=True,
    changeovers=True,
    transports=True,
    outages=True,
    other_objective=True,
    past=True,
)
"""In a shop with others its plans are still tried, but the repair doesn't rely on them."""
