"""The exact components: one-machine solvers, CP-SAT, the disjunctive MIP and lower bounds."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
