"""Curves for PV, wind, gas turbines, batteries and loads."""
