"""The public OpenDSS feeders, in the folder that RESUPPLY_FEEDERS names. docs/unbalanced.md gives their source."""

import os
from pathlib import Path

FOLDER = Path(os.environ["RESUPPLY_FEEDERS"]) if os.environ.get("RESUPPLY_FEEDERS") else None
MASTERS = {
    "13": "13Bus/IEEE13Nodeckt.dss",
    "34": "34Bus/ieee34Mod1.dss",
    "123": "123Bus/IEEE123Switches.dss",
    "8500": "8500-Node/Master-unbal.dss",
    "lv": "LVTestCase/Master.dss",
    "ckt24": "ckt24/master_ckt24.dss",
}
RUN_SCRIPTS = {
    "34": "34Bus/Run_IEEE34Mod1.dss",
    "8500": "8500-Node/Run_8500Node_Unbal.dss",
    "ckt24": "ckt24/Run_Ckt24.dss",
}


def with_lines(folder, name, lines):
    """A script in `folder` that adds to a feeder."""
    path = folder / f"{name}.dss"
    path.write_text(f'redirect "{FOLDER / MASTERS[name]}"\n{lines}')
    return path
