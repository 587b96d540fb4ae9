"""How a step's time, material and load depend on its pieces. Only progress needs to know."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

_Number = int | Fraction


class Timing(NamedTuple):
    """The parts of a step's time on one machine, for all its pieces."""

    setup: _Number
    run: _Number
    #: With the cleanup.
    total: _Number
    #: Whether the run is stated by the piece or batch, and not for the whole order.
    follows_pieces: bool = False
    batch: _Number = 0
    batch_size: _Number = 1

    def run_for(self, pieces: _Number, quantity: _Number) -> Fraction:
        """Of `quantity` pieces, the run of so many."""
        of_all, of_these = (math.ceil(Fraction(n) / self.batch_size) for n in (quantity, pieces))
        return Fraction(self.run - of_all * self.batch) * pieces / quantity + of_these * self.batch


class Lot(NamedTuple):
    quantity: _Number | None
    #: By the machine's label as text.
    timings: Mapping[str, Timing]
    is_sized_by_piece: bool = False
    #: The labels of the stocks that it takes by the piece.
    takes_by_piece: frozenset[str] = frozenset()


#: By the labels of job and operation as text, which stay as they are when an instance is edited.
Lots = Mapping[tuple[str, str], Lot]
