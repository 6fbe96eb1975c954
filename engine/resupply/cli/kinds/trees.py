"""Fault trees and block diagrams as studies."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pydantic import Field

from resupply.cli.kinds.base import Execution, Study
from resupply.cli.kinds.own_tables import OwnTable, own_table

if TYPE_CHECKING:
    from resupply.report.result import Result


class _TreeStudy(Study):
    components: OwnTable = Field(description="name, and failure_rate_per_year with repair_time_h, or probability.")
    top: str | None = Field(None, description="By default the one that is no input of another.")
    mission_h: float | None = Field(None, description="The time for which reliability is given; a year by default.")
    max_cut_sets: int | None = Field(None, description="How many of the likeliest minimal cut sets to list.")

    def arguments(self) -> dict[str, Any]:
        from resupply.planning.trees.components import COLUMNS

        return {**self.options(), "components": own_table(self.components, COLUMNS)}


class FaultTree(_TreeStudy):
    """Solve a fault tree."""

    gates: dict[str, dict[str, Any]] = Field(description="Each gate's failures: or, and, or at_least with of.")

    def run(self, execution: Execution) -> Result:
        from resupply.planning import fault_tree

        return fault_tree(**self.arguments())


class BlockDiagram(_TreeStudy):
    """Solve a reliability block diagram."""

    blocks: dict[str, dict[str, Any]] = Field(description="What must work: series, parallel, or at_least with of.")

    def run(self, execution: Execution) -> Result:
        from resupply.planning import block_diagram

        return block_diagram(**self.arguments())
