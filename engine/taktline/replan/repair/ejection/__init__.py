"""Ejection chains: work that has lost its slot takes a gap, or the slot of work that has more time to spare.

All other work stays exactly as it was planned, with its people. The timetabler times each step, so every rule is kept.
"""
