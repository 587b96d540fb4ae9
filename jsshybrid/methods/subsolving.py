"""The parameters of the methods that solve one-machine problems."""

from dataclasses import dataclass

from jsshybrid.blocks.search import Search
from jsshybrid.blocks.selection import Selection
from jsshybrid.engine import parameters as base
from jsshybrid.engine.parameters import option
from jsshybrid.models.one_machine import Solver


@dataclass(frozen=True, kw_only=True)
class Parameters(base.PaperParameters):
    subsolver: Solver = option("carlier", "The solver of the one-machine problems.")
    node_limit: int | None = option(
        None, "Nodes without a better order before a one-machine search ends; auto by size.", low=1
    )

    def selection(self, search: Search) -> Selection:
        return Selection(search, self.subsolver, self.node_limit)

    def batch(self, work: int, search: Search) -> int:
        """The iterations between two reports, if Carlier may pass over `work` operations."""
        return 1 + work // search.instance.operation_count if self.subsolver == "carlier" else 1
