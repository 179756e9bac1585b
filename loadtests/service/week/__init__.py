"""A week of a plant that lives beside an ERP and a shop floor. `python -m loadtests.service.week` plays it."""
