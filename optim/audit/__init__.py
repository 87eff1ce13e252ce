"""Checks a plan against every rule and prices it.

It shares nothing with the solvers but the data types, and finds fastest routes and loads its own
way, so that a mistake in a solver cannot hide itself here.
"""

from optim.audit.loads import Loads, Overloads, limited_loads, overloads, window_loads
from optim.audit.verdict import Audit, Fault, audit

__all__ = [
    "Audit",
    "Fault",
    "Loads",
    "Overloads",
    "audit",
    "limited_loads",
    "overloads",
    "window_loads",
]
