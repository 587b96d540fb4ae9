"""Lines of numbers as arrays, fast enough for a million operations."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jsshybrid.arrays import IntArray, offsets_of
from jsshybrid.errors import InputError, OperationError
from jsshybrid.io.tables.times import parse_times
from jsshybrid.problem.operations import MAX_OPERATIONS
from jsshybrid.problem.timescale import TimeScale

# Up to 18 digits always fit in 64 bits.
_WHOLE_NUMBERS = re.compile(r"[ \t]*+(?:-?[0-9]{1,18}+(?:[ \t]++|$))*+")


@dataclass(frozen=True)
class Rows:
    """Ragged rows of numbers, laid end to end, each as ticks of `scale`."""

    ticks: IntArray
    lengths: IntArray
    lines: IntArray
    scale: TimeScale

    @classmethod
    def parse(cls, texts: list[str], lines: list[int], source: str) -> "Rows":
        counts = [len(text.split(maxsplit=2 * MAX_OPERATIONS)) for text in texts]
        if sum(counts) > 2 * (MAX_OPERATIONS + len(texts)):
            raise InputError(f"the shop exceeds the limit of {MAX_OPERATIONS:,} operations")
        lengths, joined = np.array(counts, np.int64), " ".join(texts)
        if _WHOLE_NUMBERS.fullmatch(joined):
            ticks = np.fromstring(joined, np.int64, sep=" ")
            return cls(ticks, lengths, np.array(lines, np.int64), TimeScale())

        def fault(index: int, cause: str) -> InputError:
            return InputError(cause, line=int(np.repeat(lines, lengths)[index]))

        words = joined.split()
        # Whole numbers may be machines or counts, and so add nothing to the sum of the times.
        uses = Counter(word for word in words if not word.isdecimal())
        scale, ticks_of = parse_times(words, fault).to_ticks(source, uses)
        ticks = np.array([ticks_of[word] for word in words], np.int64)
        return cls(ticks, lengths, np.array(lines, np.int64), scale)

    def __len__(self) -> int:
        return len(self.lengths)

    @cached_property
    def offsets(self) -> IntArray:
        return offsets_of(self.lengths)

    @cached_property
    def whole(self) -> IntArray:
        """The numbers as counts. One that has decimals is -1, which no count can be."""
        if self.scale.ticks_per_unit == 1:
            return self.ticks
        whole, rest = np.divmod(self.ticks, self.scale.ticks_per_unit)
        return np.where(rest, -1, whole)

    def head(self, count: int) -> "Rows":
        end = self.offsets[min(count, len(self))]
        return Rows(self.ticks[:end], self.lengths[:count], self.lines[:count], self.scale)

    def shown(self, position: int) -> int | float:
        return self.scale.to_units(self.ticks[position])

    def indices(self, positions: IntArray, count: int, what: str, first: int) -> IntArray:
        """The numbers of machines or the like, which the file counts from `first`, from 0."""
        indices = self.whole[positions] - first
        for position in positions[(indices < 0) | (indices >= count)][:1]:
            span = f"they are {first} to {count - 1 + first}"
            raise self.fault(position, f"{what} {self.shown(position)} is out of range: {span}")
        return indices

    def expect_width(self, first: int, count: int, width: int, meaning: str) -> None:
        for row in first + np.flatnonzero(self.lengths[first : first + count] != width)[:1]:
            cause = f"expected {width} numbers, {meaning}, but found {self.lengths[row]}"
            raise InputError(cause, line=int(self.lines[row]))

    @contextmanager
    def placing(self, positions: IntArray) -> Iterator[None]:
        """Put the fault of an operation on its line, given the position of each operation."""
        try:
            yield
        except OperationError as error:
            raise self.fault(positions[error.operation], error.cause) from None

    def fault(self, position: int, cause: str) -> InputError:
        """An error on the line that holds the number at this position."""
        row = np.searchsorted(self.offsets, position, side="right") - 1
        return InputError(cause, line=int(self.lines[row]))
