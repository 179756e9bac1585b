"""A week of a plant that lives beside an ERP and a shop floor. `python -m loadtests.week` plays it."""
