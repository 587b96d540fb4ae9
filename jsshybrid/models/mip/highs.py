"""HiGHS, called directly: Pyomo's interface captures the process's output and has no callbacks."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import highspy
import numpy as np

from jsshybrid.arrays import offsets_of
from jsshybrid.errors import InputError
from jsshybrid.models.mip.program import Answer, Program


def solve_with_highs(
    program: Program,
    options: Mapping[str, Any],
    *,
    on_values: Callable[[list[float]], object],
    on_bound: Callable[[float], object],
    stopped: Callable[[], bool],
) -> Answer:
    highs = _configured(options)
    _load(highs, program)

    def poll(event: Any) -> None:
        on_bound(event.data_out.mip_dual_bound)
        if stopped():
            event.interrupt()

    highs.cbMipInterrupt.subscribe(poll)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: on_values(event.data_out.mip_solution.tolist())
    )
    failed = highs.run() == highspy.HighsStatus.kError
    if failed and highs.getModelStatus() == highspy.HighsModelStatus.kNotset:
        # HiGHS refuses to start if it has run here with another number of threads. 0 takes those.
        highs.setOptionValue("threads", 0)
        failed = highs.run() == highspy.HighsStatus.kError
    info, solution = highs.getInfo(), highs.getSolution()
    nodes = max(info.mip_node_count, 0)
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return Answer(None, math.inf, nodes)
    if failed:
        # What it had reported before its numerical trouble still stands.
        return Answer(nodes=nodes)
    is_feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
    return Answer(solution.col_value if is_feasible else None, info.mip_dual_bound, nodes)


def check_options(options: Mapping[str, Any]) -> None:
    _configured(options)


def _configured(options: Mapping[str, Any]) -> Any:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, **options}.items():
        if highs.setOptionValue(name, str(value)) != highspy.HighsStatus.kOk:
            raise InputError(f"HiGHS has no option {name} that takes the value {value}")
    return highs


def _load(highs: Any, program: Program) -> None:
    lower, upper, is_integer, values = zip(*program.columns, strict=True)
    every = np.arange(len(lower), dtype=np.int32)
    rows = program.rows
    offsets = offsets_of([len(row.columns) for row in rows])
    statuses = (
        highs.addVars(len(every), np.array(lower, float), np.array(upper, float)),
        highs.changeColsIntegrality(len(every), every, np.array(is_integer, np.uint8)),
        highs.changeColCost(0, 1.0),
        highs.addRows(
            len(rows),
            np.array([row.lower for row in rows], float),
            np.array([row.upper for row in rows], float),
            offsets[-1],
            offsets[:-1].astype(np.int32),
            np.array([column for row in rows for column in row.columns], np.int32),
            np.array([value for row in rows for value in row.coefficients], float),
        ),
    )
    if highspy.HighsStatus.kError in statuses:
        raise InputError("HiGHS refuses the model: a bound or a coefficient is out of its range")
    if program.has_warm_start:
        highs.setSolution(len(every), every, np.array(values, float))
