"""Spans of time that all studies share."""

HOURS_PER_YEAR = 8760.0

STUCK_DEVICE_H = 0.5
"""A crew takes at least this long to open a device that failed to trip."""

MOMENTARY_H = 5 / 60 + 1e-9
"""An interruption of up to 5 minutes is momentary (IEEE 1366). The margin keeps exactly 5 from rounding to more."""
