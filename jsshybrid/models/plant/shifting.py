"""The left shift, made ready for use inside a solver's callback."""

from jsshybrid.instance import Instance
from jsshybrid.kernels.plant.sequence import LeftShift


def compiled_left_shift(instance: Instance) -> LeftShift:
    """It has run once, since a solver's own clock would not stop for the compiler."""
    left_shift = LeftShift(instance)
    left_shift(instance.releases, instance.machines)
    return left_shift
