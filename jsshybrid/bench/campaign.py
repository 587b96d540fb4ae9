"""The state of an experiment, and its tables and plots."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from jsshybrid.bench import tables
from jsshybrid.bench.records import FORMAT_VERSION, Failure, Run, Slot
from jsshybrid.errors import InputError
from jsshybrid.io.files import replace_atomically


@dataclass(frozen=True, kw_only=True, repr=False)
class Campaign:
    """The runs and failures so far, out of `planned`, by instance, method and seed."""

    runs: tuple[Run, ...]
    failures: tuple[Failure, ...]
    planned: int
    interrupted: bool = False

    @classmethod
    def _from_slots(
        cls, slots: Sequence[Slot], known: Mapping[Slot, Run | Failure], interrupted: bool = False
    ) -> Self:
        ended = [known.get(slot) for slot in slots]
        return cls(
            runs=tuple(run for run in ended if isinstance(run, Run)),
            failures=tuple(failure for failure in ended if isinstance(failure, Failure)),
            planned=len(slots),
            interrupted=interrupted,
        )

    def rows(self) -> list[tables.Row]:
        """A row for each instance and method, then one of means for each method."""
        return tables.summarise(self.runs)

    def notes(self) -> list[str]:
        """What a reader of the table must know: its marks, new records and missing runs."""
        notes = [tables.BOUND_NOTE] if any(run.best_known is None for run in self.runs) else []
        notes += [tables.record_note(run) for run in self.runs if run.beats_best_known]
        notes += [
            f"{label} did not make the schedule of {count} of its runs: it never beat the opening."
            for label, count in Counter(run.label for run in self.runs if not run.is_own).items()
        ]
        notes += [f"{own.status.title()}: {own}: {own.cause}" for own in self.failures]
        if len(self.runs) < self.planned:
            notes.append(f"The table covers {len(self.runs)} of {self.planned} planned runs.")
        return notes

    def to_dict(self) -> dict[str, Any]:
        """The rows, the figures of each run and the failures, as JSON types."""
        return {
            "format_version": FORMAT_VERSION,
            "planned": self.planned,
            "interrupted": self.interrupted,
            "rows": tables.records(self.rows(), tables.ROW_FIELDS),
            "runs": tables.records(self.runs, tables.RUN_FIELDS),
            "failures": [vars(own) | {"status": own.status} for own in self.failures],
        }

    def to_csv(self) -> str:
        return tables.to_csv(self.rows(), tables.ROW_FIELDS)

    def to_markdown(self) -> str:
        return tables.to_markdown(self.rows(), self.notes())

    def write_report(self, folder: str | os.PathLike[str]) -> None:
        """Write summary.csv, summary.md, runs.csv, gaps.png and convergence.png."""
        from jsshybrid.bench import plots

        try:
            Path(folder).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot hold a report: {error.strerror}", folder) from None
        for name, text in (
            ("summary.csv", self.to_csv()),
            ("summary.md", self.to_markdown()),
            ("runs.csv", tables.to_csv(self.runs, tables.RUN_FIELDS)),
        ):
            replace_atomically(Path(folder, name), text.encode(errors="backslashreplace"))
        replace_atomically(Path(folder, "gaps.png"), plots.box_plots(self.runs))
        replace_atomically(Path(folder, "convergence.png"), plots.gap_curves(self.runs))

    def __repr__(self) -> str:
        counts = Counter({"failed": 0})
        counts.update(own.status for own in self.failures)
        others = ", ".join(f"{count} {status}" for status, count in counts.items())
        return f"<Campaign: {len(self.runs)} of {self.planned} runs, {others}>"
