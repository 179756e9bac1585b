"""Local search on the core for a live plant, in which each move must pay for what it disturbs.

A late lot holds up every queue on its route, so moving one of its steps gains nothing until the others move too. The
large move is therefore ruin and recreate: a few lots are taken out, and each step takes its cheapest slot. Start
reading at `descent.py`.
"""
