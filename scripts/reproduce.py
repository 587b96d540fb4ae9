"""Repeat one of the five papers' comparisons, and print the paper's figures beside ours."""

import argparse
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

import jsshybrid as jss
from jsshybrid.bench import Campaign, run_campaign
from jsshybrid.cli import BAD_INPUT, INTERRUPTED, terminal
from jsshybrid.cli.bench import RUNS_FAILED, tell_run
from jsshybrid.instances import catalogue, loosen
from jsshybrid.reports.text import table_lines
from jsshybrid.result import gap_percent

HEURISTICS = Path(__file__).parents[1] / "heuristics"


@dataclass(frozen=True)
class Line:
    """A line of a comparison, at the paper's budget. `published` is its mean gap in percent."""

    instances: str
    #: A method's name, or a parameter file under heuristics/.
    method: str
    published: float | None
    seeds: int = 1
    iterations: int | None = None
    seconds: float | None = None
    #: How many partial shops stand in for each job shop; with none, it is solved as it is.
    variants: int = 0

    def once(self) -> "Line":
        return replace(self, seeds=1, variants=min(self.variants, 1))

    @property
    def entrant(self) -> str | Path:
        return HEURISTICS / self.method if self.method.endswith(".toml") else self.method


@dataclass(frozen=True)
class Paper:
    title: str
    lines: Sequence[Line]
    #: The quick setting keeps this set, which needs no download, and cuts every run short.
    quick_instances: str
    quick_seconds: float | None
    #: For a comparison at equal generations, which a time limit would spoil.
    quick_iterations: int | None = None
    notes: Sequence[str] = ()

    def quick_lines(self) -> list[Line]:
        return [
            replace(
                line.once(),
                seconds=self.quick_seconds,
                iterations=self.quick_iterations or line.iterations,
            )
            for line in self.lines
            if line.instances == self.quick_instances
        ]


def _brkga_lines(instances: str, gap: float, increases: Sequence[float] = ()) -> Iterator[Line]:
    """The paper gives each ablation as an increase in makespan over the full method."""
    full = Line(instances, "brkga", gap, seeds=10, iterations=20)
    yield full
    for name, increase in zip(("ga", "ga-ts", "ga-ak", "ga-akts"), increases, strict=False):
        published = (100 + gap) * (100 + increase) / 100 - 100
        yield replace(full, method=f"brkga-{name}.toml", published=published)


_TO_BEST_KNOWN = "Gaps, the paper's too, are to today's best known makespans."

PAPERS = {
    "grasp-bb": Paper(
        "Fernandes and Lourenço: GRASP_B&B, best of 100 runs, against the shifting bottleneck",
        [
            Line("la01-40", "grasp-bb", 2.31, iterations=100),
            Line("la01-40", "shifting-bottleneck", 3.69),
            Line("orb01-10", "grasp-bb", 5.26, iterations=100),
            Line("orb01-10", "shifting-bottleneck", None),
            Line("ta01-10", "grasp-bb", 6.77, iterations=100),
            Line("ta01-10", "shifting-bottleneck", None),
        ],
        quick_instances="ta01-10",
        quick_seconds=10,
        notes=[_TO_BEST_KNOWN],
    ),
    "tssa": Paper(
        "Zhang, Li, Rao and Guan: TS/SA, mean of 10 runs of 10,000 moves an operation",
        [
            Line("ta01-10", "tssa", 0.11, seeds=10, iterations=15 * 15 * 10_000),
            Line("ta11-20", "tssa", 0.65, seeds=10, iterations=20 * 15 * 10_000),
            Line("ta21-30", "tssa", 0.60, seeds=10, iterations=20 * 20 * 10_000),
            Line("ta31-40", "tssa", 0.57, seeds=10, iterations=30 * 15 * 10_000),
            Line("ta41-50", "tssa", 1.28, seeds=10, iterations=30 * 20 * 10_000),
        ],
        quick_instances="ta01-10",
        quick_seconds=10,
        notes=[_TO_BEST_KNOWN],
    ),
    "ges": Paper(
        "Pardalos and Shylo: global equilibrium search against its control RIMP, 5,000 s a run",
        [
            Line("ta01-10", "ges", 0.01, seconds=5000),
            Line("ta11-20", "ges", 0.21, seconds=5000),
            Line("ta11-20", "ges-rimp.toml", 0.60, seconds=5000),
        ],
        quick_instances="ta11-20",
        quick_seconds=5,
        notes=[_TO_BEST_KNOWN],
    ),
    "iterated-greedy": Paper(
        "Zubaran and Ritt: iterated greedy on 10 partial shops made from each of ta01-50",
        [
            Line("ta01-10", "iterated-greedy", 13.72, seconds=25, variants=10),
            Line("ta11-20", "iterated-greedy", 3.49, seconds=35, variants=10),
            Line("ta21-30", "iterated-greedy", 12.72, seconds=80, variants=10),
            Line("ta31-40", "iterated-greedy", 0.05, seconds=100, variants=10),
            Line("ta41-50", "iterated-greedy", 2.55, seconds=125, variants=10),
        ],
        quick_instances="ta01-10",
        quick_seconds=1,
        notes=[
            "Gaps are to the machine bound, as in the paper.",
            "Its shops are not public: these follow its recipe.",
        ],
    ),
    "brkga": Paper(
        "Gonçalves and Resende: BRKGA and its ablations, mean of 10 runs of 20 generations",
        [
            *_brkga_lines("ta01-10", 0.05, [10.3, 0.8, 1.3, 0.0]),
            *_brkga_lines("ta11-20", 0.31),
            *_brkga_lines("ta41-50", 0.65),
            *_brkga_lines("swv01-05", 0.32, [19.9, 6.3, 3.8, 0.6]),
        ],
        quick_instances="ta01-10",
        quick_seconds=None,
        quick_iterations=1,
        notes=[_TO_BEST_KNOWN, "The paper's ablations are converted from its Table 5."],
    ),
}


def main(arguments: Sequence[str]) -> int:
    options = _parser().parse_args(arguments)
    paper = PAPERS[options.paper]
    lines = paper.lines if options.full else paper.quick_lines()
    notes = [*paper.notes]
    if options.once:
        lines = [line.once() for line in lines]
        notes.append("Each instance has one run.")
    if options.time_limit is not None:
        lines = [replace(line, seconds=options.time_limit) for line in lines]
    if options.time_limit is not None or not options.full:
        notes.append("Our budget is not the paper's; --full without --time-limit gives that.")

    shops = [_shops(line) for line in lines]  # A failed download shows before the first run.
    table = [["instances", "method", "runs", "s a run", "our gap %", "paper's gap %"]]
    code = 0
    for line, own in zip(lines, shops, strict=True):
        campaign = _run(line, own, options)
        campaign = replace(campaign, runs=tuple(run for run in campaign.runs if run.is_own))
        if campaign.runs:
            table.append(_cells(line, own, campaign))
            notes += _notes(line, campaign)
        else:
            notes.append(f"{line.method} finished no schedule of its own on {line.instances}.")
        if campaign.failures:
            code = RUNS_FAILED
        if campaign.interrupted:
            code = INTERRUPTED
            break
    terminal.show(paper.title, "", *table_lines(table, "<<>>>>"), "", *notes)
    return code


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="scripts/reproduce", description=__doc__)
    add = parser.add_argument
    add("paper", choices=PAPERS)
    add("--full", action="store_true", help="the paper's sets and budgets; up to days of CPU")
    add("--once", action="store_true", help="one run an instance, where the paper has ten")
    add("--time-limit", type=float, metavar="SECONDS", help="end every run by this time")
    add("--parallel", type=int, default=1, metavar="N", help="make N runs side by side")
    add("--cluster", metavar="ADDRESS", help="make the runs on this Dask cluster")
    add("--output", type=Path, metavar="DIR", help="save the runs here, and resume from them")
    return parser


def _shops(line: Line) -> list[jss.Instance]:
    shops = [jss.read(name) for name in catalogue.expand(line.instances)]
    if not line.variants:
        return shops
    # Shops of one size would get the same precedences from the same seed.
    return [
        _partial_shop(shop, seed=1000 * variant + int(shop.name.removeprefix("ta")))
        for shop in shops
        for variant in range(line.variants)
    ]


def _partial_shop(shop: jss.Instance, seed: int) -> jss.Instance:
    partial = loosen(shop, seed=seed)
    partial.name = f"{shop.name}-partial-{seed}"
    return partial


def _run(line: Line, shops: Sequence[jss.Instance], options: argparse.Namespace) -> Campaign:
    folder = options.output and options.output / f"{line.instances}-{Path(line.method).stem}"
    campaign = run_campaign(
        shops,
        line.entrant,
        seeds=line.seeds,
        time_limit=line.seconds,
        iterations=line.iterations,
        workers=1,
        parameters={"opening": False},
        parallel=options.parallel,
        cluster=options.cluster,
        output=folder,
        on_run=tell_run,
    )
    if folder:
        campaign.write_report(folder)
    return campaign


def _cells(line: Line, shops: Sequence[jss.Instance], campaign: Campaign) -> list[str]:
    means = campaign.rows()[-1]
    gap = _gap_to_machine_bound(shops, campaign) if line.variants else means.mean_gap
    published = "" if line.published is None else f"{line.published:.2f}"
    runs = f"{means.runs}/{campaign.planned}"
    return [line.instances, means.label, runs, f"{means.seconds:.2f}", f"{gap:.2f}", published]


def _gap_to_machine_bound(shops: Sequence[jss.Instance], campaign: Campaign) -> float:
    bounds = {shop.name: jss.bound(shop, time_limit=0).by_name["machine"] for shop in shops}
    return fmean(gap_percent(run.makespan, bounds[run.instance]) for run in campaign.runs)


def _notes(line: Line, campaign: Campaign) -> list[str]:
    if line.variants:
        gap = campaign.rows()[-1].mean_gap
        proved = sum(run.optimal for run in campaign.runs)
        return [f"{line.instances}: {gap:.2f}% above our own bounds; {proved} proved optimal."]
    return campaign.notes()


if __name__ == "__main__":
    try:
        with terminal.notices_on_stderr():
            sys.exit(main(sys.argv[1:]))
    except jss.InputError as error:
        terminal.complain(error)
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
