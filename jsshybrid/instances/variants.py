"""Published variants of job shops, which a suffix names: `la21_blocking` is made from `la21`."""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from jsshybrid.instances.plants import with_due_dates
from jsshybrid.io.text.timing import with_waits
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.resources import Need, Resource


def _with_due_dates(shop: Instance, factor: str) -> Instance:
    return with_due_dates(shop, int(10 * Fraction(factor)))


def _with_operators(shop: Instance, count: str) -> Instance:
    operators = Resource("Operators", capacity=int(count))
    return shop.replace(resources=[operators], needs=[[Need([0])]] * shop.operation_count)


def _with_blocking(shop: Instance) -> Instance:
    return shop.replace(blocking=np.isin(np.arange(shop.operation_count), shop.precedences[:, 0]))


def _with_time_lags(shop: Instance, factor: str = "0") -> Instance:
    """No wait is longer than so many times the mean duration in its job."""
    top, bottom = Fraction(factor).as_integer_ratio()
    return with_waits(
        shop, top * shop.job_loads[shop.jobs] // (bottom * shop.job_lengths[shop.jobs])
    )


_RULES: dict[str, Callable[..., Instance]] = {
    r"f(\d\.\d)": _with_due_dates,
    r"op([1-9]\d{0,5})": _with_operators,
    r"blocking": _with_blocking,
    r"nowait": _with_time_lags,
    r"0_(\d{1,2}(?:\.\d{1,2})?)": _with_time_lags,
}


class Variant(NamedTuple):
    """The rule takes the job shop called `base`, and the numbers in the suffix."""

    base: str
    rule: Callable[..., Instance]
    numbers: tuple[str, ...]


def split_variant(name: str) -> Variant | None:
    for suffix, rule in _RULES.items():
        if found := re.fullmatch(f"(.+)_{suffix}", name):
            return Variant(found[1], rule, found.groups()[1:])
    return None
