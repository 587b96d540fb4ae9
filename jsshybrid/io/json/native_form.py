"""The fields of our own instance format. Where a field may be null, that is its default."""

from typing import Annotated, Any

from msgspec import UNSET, Meta, Struct, UnsetType, defstruct, field

from jsshybrid.problem.instance import COLUMNS, Instance
from jsshybrid.problem.operations import MAX_OPERATIONS
from jsshybrid.problem.relations import Point

FORMAT_VERSION = 3

Index = Annotated[int, Meta(ge=0)]
Pairs = list[tuple[int, int]]
#: For each operation a number, or a list with one for each of its machines.
Choices = list[int | Annotated[list[int], Meta(min_length=1)]]
_Weight = Annotated[float, Meta(ge=0, le=Instance.weights.high)]
_Fraction = Annotated[str, Meta(pattern=r"^[0-9]{1,12}/[1-9][0-9]{0,11}$")]


class FirstJob(Struct):
    """Of version 1."""

    durations: Choices
    machines: Choices
    label: Any = UNSET
    operations: list[Any] | None = None
    releases: list[int] | None = None
    precedences: list[tuple[Index, Index]] | UnsetType = UNSET


class Need(Struct):
    any: list[int]
    amount: int | None = None
    on: list[int] | None = None
    durations: list[int] | None = None
    first: int | None = None
    changeover: bool | None = None
    relay: bool | None = None
    label: int | str | None = None


class Job(FirstJob):
    machines: list[int | Annotated[list[int | None], Meta(min_length=1)] | None]  # type: ignore[assignment]
    #: For each operation without a machine.
    suppliers: list[Index | None] | None = None
    needs: list[list[Need] | None] | None = None
    takes: list[Pairs | None] | None = None
    deadline: int | None = None
    earliness: _Weight | _Fraction | None = None
    parallel: bool | None = None
    due: int | None = None
    weight: _Weight | _Fraction | None = None


#: A job has a list for each of these, named as in `Instance`.
OPERATION_COLUMNS = [column for column in COLUMNS if column.per == "operation"]
_LISTS = {bool: list[bool | None] | None, int: list[Index | None] | None}
JobWithColumns = defstruct(
    "Job", [(own.name, _LISTS[type(own.default)], None) for own in OPERATION_COLUMNS], bases=(Job,)
)


class Setups(Struct):
    machines: list[int]
    times: list[list[int]]
    initial: list[int] | None = None
    unbroken: bool | None = None


class Calendar(Struct):
    machines: list[int]
    period: int | None = None
    shifts: Pairs | None = None
    downtime: Pairs | None = None
    overtime: Pairs | None = None


class Resource(Struct):
    label: int | str | None = None
    capacity: int | None = None
    period: int | None = None
    shifts: list[list[int]] | None = None
    downtime: Pairs | None = None
    overtime: list[list[int]] | None = None
    kept: bool | None = None


class Batch(Struct):
    machines: list[Annotated[int, Meta(ge=0, lt=MAX_OPERATIONS)]]
    capacity: Annotated[int, Meta(ge=1)]


class Stock(Struct):
    arrivals: Pairs
    label: int | str | None = None
    scale: int | None = None


class Relation(Struct):
    first: tuple[int, int, Point] = field(name="from")
    to: tuple[int, int, Point]
    min: int | None = None
    max: int | None = None


class FirstShop(Struct):
    """Of version 1."""

    format_version: float
    jobs: list[FirstJob]
    name: str | None = None
    ticks_per_unit: int = 1
    clock: bool = False
    unit: str | None = None
    machines: Annotated[int, Meta(ge=0, le=MAX_OPERATIONS)] | list[Any] | None = None
    job_notes: dict[str, list[Any]] | None = None
    operation_notes: dict[str, list[Any]] | None = None


class Shop(FirstShop):
    jobs: list[JobWithColumns]  # type: ignore[valid-type]
    objective: str | None = None
    origin: str | None = None
    time_zone: str | None = None
    family_labels: list[Any] | None = None
    #: Job and position, of the earlier operation and of the later.
    links: list[tuple[int, int, int, int]] | None = None
    setups: list[Setups] | None = None
    calendars: list[Calendar] | None = None
    #: Their labels. In calendars and alternatives, they are numbered on from the machines.
    suppliers: list[Any] | None = None
    resources: list[Resource] | None = None
    batches: list[Batch] | None = None
    size_scale: int = 1
    stocks: list[Stock] | None = None
    relations: list[Relation] | None = None


#: The lists of objects in a shop.
PARTS: dict[str, type[Struct]] = {
    "setups": Setups,
    "calendars": Calendar,
    "resources": Resource,
    "batches": Batch,
    "stocks": Stock,
    "relations": Relation,
}
