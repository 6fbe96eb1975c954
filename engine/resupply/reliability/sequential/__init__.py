"""The parts of sequential Monte Carlo simulation."""
