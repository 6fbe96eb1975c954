"""Demand-side management against reinforcement."""
