"""The method `cpsat`: the whole shop as one model if that can be, and else in parts."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from jsshybrid.engine import parameters as base
from jsshybrid.engine.parameters import option
from jsshybrid.engine.search import Search
from jsshybrid.methods import lns
from jsshybrid.models.closing import Closing, suits_refutation
from jsshybrid.models.cpsat.limits import fits_whole
from jsshybrid.models.cpsat.solver import PROOF_SETTINGS, CpSat, check_options
from jsshybrid.models.exact_solver import TooLargeError
from jsshybrid.search.engines import engine_for
from jsshybrid.search.lns import improve


@dataclass(frozen=True, kw_only=True)
class Parameters(base.Parameters):
    settings: Literal["proof", "default"] | None = option(
        None, "CP-SAT's settings: ours for proofs, or its defaults; auto goes by size."
    )
    warm_start: bool = option(True, "Give CP-SAT the first schedule, its makespan and the bound.")
    options: str = option("", "CP-SAT's own parameters, as 'name: value name: value'.")

    def __post_init__(self) -> None:
        super().__post_init__()
        check_options(self.options)

    @property
    def allows_cpsat_first(self) -> bool:
        return self == Parameters()


def run(search: Search, parameters: Parameters) -> None:
    settings = {"proof": PROOF_SETTINGS, "default": "", None: None}[parameters.settings]
    workers = search.budget.workers
    solver = CpSat(search, settings, parameters.options, is_counted=True, workers=workers)
    with suppress(TooLargeError):
        if fits_whole(search.instance):
            return Closing(
                solver, engine_for(search).left_shift, parameters.warm_start
            ).to_the_end()
    search.notify(
        f"This {search.instance.category} is too large for one CP-SAT model. It is solved in "
        "parts, as by the method lns, which proves no bound; settings and warm_start do not apply."
    )
    return lns.run(search, lns.Parameters(), parameters.options)


def look_for_better(search: Search) -> None:
    """Beat the incumbent's value or prove it optimal, and care nothing for shorter plans."""
    engine = engine_for(search)
    with suppress(TooLargeError):
        if fits_whole(search.instance):
            closing = Closing(CpSat(search, workers=search.budget.workers), engine.left_shift)
            if suits_refutation(search.instance):
                return closing.refute(search.makespan - 1)
            return closing.settle_value()
    return improve(engine, lns.Parameters())
