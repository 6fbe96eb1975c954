"""From pandapower's tables to the engine's graph, admittances and limits."""
