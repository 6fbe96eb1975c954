"""The least shedding with which one setting of the switches keeps its limits."""
