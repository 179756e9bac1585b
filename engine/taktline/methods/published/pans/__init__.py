"""Auer and others: split the presses' work in fractions, round, improve, and time the three rooms greedily.

Lathes turn handles. Presses extrude cans, and punch some of them. Benches screw a handle to each.
"""
