"""The building blocks of a method: graphs, moves, local searches, populations and exact steps."""

import lazy_loader

__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
# `import *` must not need the optional Gymnasium.
__all__ = sorted(set(_names) - {"DispatchEnv", "native"})
