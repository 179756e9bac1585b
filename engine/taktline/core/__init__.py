"""A schedule as a graph that is changed in one place, timed again only as far as the change reaches, and undone.

`build` makes the `graph` of a plan. A change begins a level in the `journal`, and moves operations by `linking`. Then
`timing` settles it by the `rules`, and `cost` prices it. The journal keeps the change, or takes it back.
"""
