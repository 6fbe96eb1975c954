"""The notes by which a net remembers how it was calibrated, and that data has undone some of that since.

Saved networks hold these very words, so they must not change.
"""

from pandapower import pandapowerNet

CALIBRATED = "The failure rates and times were calibrated"
WITHOUT_FLOW = "The calibration ran without the load flow."
WITH_SHEDDING = "In the calibration, ratings or voltages shed load."
LONG_REPAIRS = "The calibration lengthened"
UNDONE = "Data was laid over the calibrated network"
FITTED_COLUMNS = ("failure_rate_per_km_year", "failure_rate_per_year", "repair_time_h", "switching_time_h")


def notes_starting(net: pandapowerNet, start: str | tuple[str, ...]) -> list[str]:
    return [note for note in net.get("resupply_notes") or () if str(note).startswith(start)]
