"""Choosing between alternatives by the analytic hierarchy process."""
