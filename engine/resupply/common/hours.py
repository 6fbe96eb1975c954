"""Spans of time that all studies share."""

HOURS_PER_YEAR = 8760.0

MOMENTARY_H = 5 / 60 + 1e-9
"""An interruption of up to 5 minutes is momentary (IEEE 1366). The margin keeps exactly 5 from rounding to more."""
