"""`taktline demo`: a client of the real service.

In radiators.json the routes, times, quantities, machines and longest setups are from tables 3 and 4 of G. Zäpfel and
M. Wasner, "A heuristic solution concept for a generalized machine sequencing problem with an application to radiator
manufacturing", Int. J. Production Economics 68 (2000) 199-213. Each setup's length, the tools, and the orders' due
times and weights are generated.
"""

from taktline_service.demo.scenario import play

__all__ = ["play"]
