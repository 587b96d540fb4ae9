"""The errors that mean "your input cannot be used", as opposed to a bug."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike


class InputError(ValueError):
    """Bad input or usage. The message names the file, the line and the cause where it can."""

    def __init__(
        self, cause: str, source: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause, source, line)
        self.cause = cause
        self.source = source
        self.line = line

    def __str__(self) -> str:
        place = [] if self.source is None else [str(self.source)]
        if self.line is not None:
            place.append(f"line {self.line}")
        return f"{', '.join(place)}: {self.cause}" if place else self.cause


class OperationError(InputError):
    """A fault of one operation. Readers turn its index into a line of their file."""

    def __init__(self, cause: str, operation: int) -> None:
        super().__init__(cause)
        self.args = (cause, operation)
        self.operation = operation


class SequenceError(OperationError):
    """Sequences that no schedule has, for the sake of this operation."""


class ManyInputErrors(InputError):  # noqa: N818
    """Several faults of one input, each on a line of its own."""

    def __init__(self, errors: Sequence[InputError], source: str | PathLike[str]) -> None:
        super().__init__("\n  ".join([f"{len(errors)} faults", *map(str, errors)]), source)
        self.args = (errors, source)
        self.errors = errors


class UnsupportedError(InputError):
    """The chosen method cannot take this kind or size of shop."""


#: How the message of a solve begins that has shown this. A stored campaign is read by it.
PROVED_INFEASIBLE = "it is proved that there is no schedule"


class NoScheduleError(RuntimeError):
    """Pins, unbroken work or the user's own constraints leave no schedule, or none was found.

    `proved` tells the two apart. `operations` are the indices of those that conflict, if known.
    """

    def __init__(
        self,
        *message: object,
        proved: bool = False,
        operations: tuple[int, ...] = (),
        reason: str = "",
    ) -> None:
        super().__init__(*message)
        self.proved = proved
        self.operations = operations
        #: A phrase with a `{}` for their names.
        self.reason = reason


@contextmanager
def blaming(source: str | PathLike[str]) -> Iterator[None]:
    """Name the source in every input error that has none yet."""
    try:
        yield
    except InputError as error:
        if error.source is not None:
            raise
        raise InputError(error.cause, source, error.line) from None


@contextmanager
def within(place: str) -> Iterator[None]:
    """Begin every input error with a place inside the source, such as `calendars[2]`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error.cause}", error.source, error.line) from None
