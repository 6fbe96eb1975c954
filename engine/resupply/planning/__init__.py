"""Investment studies: fault trees and block diagrams, the risk of load points, and the choice between alternatives."""

from resupply.planning.ahp.hierarchy import choose
from resupply.planning.ahp.judgements import Measured
from resupply.planning.generators import Generator, generator_savings
from resupply.planning.risk.ranking import rank_risks
from resupply.planning.trees.solving import block_diagram, fault_tree

__all__ = ["Generator", "Measured", "block_diagram", "choose", "fault_tree", "generator_savings", "rank_risks"]
