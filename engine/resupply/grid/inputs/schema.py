"""The columns that Resupply reads from a pandapower net. This table drives the checks, the template and the docs."""

from dataclasses import dataclass
from functools import cache
from typing import Literal

Kind = Literal["non_negative", "positive", "probability", "number", "flag", "text"]


@dataclass(frozen=True)
class Column:
    """One column of one or more tables. A blank takes the default; 0 means 0."""

    tables: tuple[str, ...]
    name: str
    kind: Kind
    unit: str
    default: float | str | None
    """None where a blank has no single value; `when_blank` then says what it stands for."""
    meaning: str
    when_blank: str = ""
    since_format: int = 1
    """The `resupply_format` that brought it in. An older case may have a column of that name for something else."""
    is_electrical: bool = False
    """It describes the circuit, not its reliability, and so has no place in the template."""

    @property
    def may_be_infinite(self) -> bool:
        """Only where infinity means the same as a blank, which is what pandapower's JSON turns it into."""
        return self.when_blank == "no limit"


TRANSFORMERS = ("trafo", "trafo3w")
UNITS = ("sgen", "gen", "storage")
CURVE_TABLES = ("load", *UNITS)
ASYMMETRIC_TABLES = {"asymmetric_load": "load", "asymmetric_sgen": "sgen"}
"""Each with the table whose columns it takes, and among whose rows the engine puts its own."""
PROTECTIVE_TYPES = ("cb", "recloser", "fuse")

# The tables that the engine models, each with the columns that name its buses. A transformer's high side is first.
BUS_COLUMNS = {
    "line": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": ("hv_bus", "mv_bus", "lv_bus"),
    "impedance": ("from_bus", "to_bus"),
    **dict.fromkeys(("switch", "ext_grid", *CURVE_TABLES, "shunt", "ward", "xward", "motor"), ("bus",)),
    **dict.fromkeys(ASYMMETRIC_TABLES, ("bus",)),
}
MODELLED_TABLES = ("bus", *BUS_COLUMNS)
SWITCHED_TABLES = {"b": "bus", "l": "line", "t": "trafo", "t3": "trafo3w"}
"""The table that a switch's `element` refers to, by its `et`."""
SWITCH_LETTERS = {table: letter for letter, table in SWITCHED_TABLES.items()}

# Kahrobaee (2014), Table 5.12.
CABLE_RATE_PER_KM_YEAR = 0.01
OVERHEAD_RATE_PER_KM_YEAR = 0.015
CABLE_REPAIR_H = 72.0
OVERHEAD_REPAIR_H = 50.0

REMOTE_SWITCHING_H = 0.05

# Low voltage ends here. A transformer down to it stands along a feeder; one down to more is a primary substation.
HIGHEST_LOW_VOLTAGE_KV = 1.0

_WORKED_ON = ("line", *TRANSFORMERS, "bus", "switch")
_RATE = "How often the element fails"
_REPAIR = "Mean time from the failure to the end of the repair"

ASYMMETRIES = {"r_asymmetry_ohm_per_km": "ohm/km", "x_asymmetry_ohm_per_km": "ohm/km", "c_asymmetry_nf_per_km": "nF/km"}


def _electrical(tables: tuple[str, ...], name: str, kind: Kind, unit: str, meaning: str, when_blank: str) -> Column:
    return Column(tables, name, kind, unit, None, meaning, when_blank, since_format=2, is_electrical=True)


# fmt: off
SCHEMA = (
    Column(("line",), "failure_rate_per_km_year", "non_negative", "1/(km year)", None,
           "How often each kilometre fails",
           f"{CABLE_RATE_PER_KM_YEAR} for a cable, else {OVERHEAD_RATE_PER_KM_YEAR}; "
           "0 if failure_rate_per_year is given"),
    Column(("line",), "failure_rate_per_year", "non_negative", "1/year", 0.0,
           "How often the whole line fails, on top of the rate per kilometre"),
    Column(TRANSFORMERS, "failure_rate_per_year", "non_negative", "1/year", 0.008, _RATE),
    Column(("bus", "switch", "ext_grid", *UNITS), "failure_rate_per_year", "non_negative", "1/year", 0.0, _RATE),
    Column(("line",), "repair_time_h", "positive", "h", None, _REPAIR,
           f"{CABLE_REPAIR_H:g} for a cable, else {OVERHEAD_REPAIR_H:g}"),
    Column(TRANSFORMERS, "repair_time_h", "positive", "h", 96.0, _REPAIR),
    Column(("bus",), "repair_time_h", "positive", "h", 7.0, _REPAIR),
    Column(("switch", "ext_grid", *UNITS), "repair_time_h", "positive", "h", None, _REPAIR,
           "needed with a failure rate"),
    Column(("switch",), "type", "text", "", None,
           "A breaker (CB), recloser or fuse clears faults; other types only isolate", "only isolates"),
    Column(("switch",), "switching_time_h", "non_negative", "h", 1.0,
           f"Time from the fault until the switch can have been operated; a blank is {REMOTE_SWITCHING_H} if remote"),
    Column(("switch",), "failure_probability", "probability", "", 0.0,
           "Chance that it fails to trip, or fails to close as a tie"),
    Column(("line",), "temporary_rate_per_km_year", "non_negative", "1/(km year)", 0.0,
           "How often each kilometre has a fault that vanishes once it is de-energised", since_format=2),
    Column(("line", *TRANSFORMERS), "temporary_rate_per_year", "non_negative", "1/year", 0.0,
           "How often the whole element has such a fault", since_format=2),
    Column(("switch",), "reclosing", "flag", "", None,
           "It recloses by itself after it has tripped", "true for a recloser", since_format=2),
    Column(("switch",), "fuse_saving", "flag", "", None,
           "A reclosing device trips before the fuses behind it can blow", "false", since_format=2),
    Column(("switch",), "remote", "flag", "", None,
           "It is operated from the control room, without waiting for the fault to be found", "false", since_format=2),
    Column(("switch",), "fault_indicator", "flag", "", None,
           "It tells whether the fault lies behind it", "true if remote or protective", since_format=2),
    Column(("line",), "patrol_h_per_km", "non_negative", "h/km", 0.0,
           "Time to search each kilometre for a fault", since_format=2),
    Column(("line",), "exposed", "flag", "", None,
           "Storms raise its failure rate", "true unless a cable", since_format=2),
    Column(_WORKED_ON, "planned_rate_per_year", "non_negative", "1/year", 0.0,
           "How often the element is taken out for planned work", since_format=2),
    Column(_WORKED_ON, "planned_time_h", "non_negative", "h", None,
           "How long that work takes", "needed with a planned rate", since_format=2),
    Column(("load",), "customers", "non_negative", "", 1.0, "Number of customers"),
    Column(("load",), "sector", "text", "", "residential", "The sector of the damage table that prices its outages"),
    Column(("load",), "cost_scale", "non_negative", "", 1.0, "Multiplies the sector's interruption cost"),
    Column(("load",), "priority", "number", "", 0.0, "A higher priority is shed later"),
    Column(("load",), "interruptible_share", "probability", "", 0.0,
           "The share of its power that a contract lets the operator curtail", since_format=2),
    Column(("load",), "interruptible_notice_h", "non_negative", "h", 0.0,
           "Time from the fault until that share can be curtailed", since_format=2),
    Column(("load",), "interruptible_cost_per_kwh", "non_negative", "1/kWh", 0.0,
           "What the contract pays for curtailed energy", since_format=2),
    Column(CURVE_TABLES, "curve", "text", "", None,
           "The column of the curves table that multiplies its power", "constant power"),
    Column(("storage",), "standby_mwh", "non_negative", "MWh", 0.0, "Energy held in reserve for outages"),
    Column(("storage",), "standby_mw", "non_negative", "MW", None,
           "The most power that the reserve can give", "no limit"),
    Column(UNITS, "island_start_h", "non_negative", "h", None,
           "Time until the unit can carry an island; 0 rides through", "cannot carry an island"),
    Column(("sgen", "gen"), "island_mw", "non_negative", "MW", None,
           "The power that it gives an island when called on, whatever its curve", "the power of its curve"),
    Column(("storage",), "island_mw", "non_negative", "MW", None,
           "The most power that it can give to an island, or take from one",
           "the first above 0 of sn_mva and the sizes of min_p_mw and p_mw, or else no limit"),
    Column(("storage",), "max_e_mwh", "non_negative", "MWh", 0.0, "Energy when full, without the standby reserve"),
    Column(("storage",), "min_e_mwh", "non_negative", "MWh", 0.0, "Energy below which it does not discharge"),
    Column(("storage",), "soc_percent", "non_negative", "%", 100.0, "State of charge when an outage begins"),
    Column(("storage",), "soc_curve", "text", "", None,
           "The column of the curves table that gives its state of charge, as a share of max_e_mwh", "soc_percent"),
    Column(("storage",), "round_trip_efficiency", "probability", "", 1.0,
           "Share of the energy taken in an island that comes out again; half of the loss falls on each way"),
    Column(("bus",), "min_vm_pu", "non_negative", "pu", 0.9, "Lowest voltage allowed; 0 counts as blank"),
    Column(("bus",), "max_vm_pu", "positive", "pu", 1.1, "Highest voltage allowed; 2 counts as blank"),
    Column(("line", *TRANSFORMERS), "max_loading_percent", "positive", "%", 100.0, "Highest loading allowed"),
    Column(TRANSFORMERS, "tap_target_vm_pu", "positive", "pu", None,
           "The voltage that its tap changer holds on the side away from the source", "the tap stays", since_format=2),
    Column(TRANSFORMERS, "tap_band_pu", "positive", "pu", None,
           "How far that voltage may lie on either side of the target", "one tap step", since_format=2),
    Column(("ext_grid",), "max_p_mw", "non_negative", "MW", None, "The most power that it can give", "no limit"),
    Column(("gen",), "max_p_mw", "number", "MW", None, "The most power that a slack generator can give", "no limit"),
    Column(("line", "trafo", "impedance", "load", "shunt"), "phases", "text", "", None,
           "The phases that it has, such as a or bc", "abc", since_format=2),
    Column(("sgen", "storage"), "phases", "text", "", None,
           "The phases that it has, such as a or bc", "those of its bus", since_format=2),
    Column(("trafo",), "starts_feeders", "flag", "", None,
           "It is a substation's, so the lines that leave its low side are feeders", "true with three phases",
           since_format=2),
    _electrical(("line", "impedance"), "to_phases", "text", "", "Its phases at the to_bus, in that order", "phases"),
    _electrical(("trafo",), "lv_phases", "text", "", "Its phases at the lv_bus, in that order", "phases"),
    *(_electrical(("line",), name, "text", unit, "Its phase matrix less the balanced part", "nothing")
      for name, unit in ASYMMETRIES.items()),
    _electrical(("load",), "rated_vm_pu", "positive", "pu", "The voltage at which it draws its power", "1"),
    _electrical(("load",), "impedance_below_pu", "positive", "pu",
                "Below this share of rated_vm_pu, the load acts as a constant impedance", "no such limit"),
    _electrical(("load",), "impedance_above_pu", "positive", "pu",
                "Above this share of rated_vm_pu, the load acts as a constant impedance", "no such limit"),
    _electrical(("trafo",), "tap_phase", "text", "", "The phase whose voltage its tap changer holds", "its first"),
    _electrical(("trafo",), "tap_drop_r_ohm", "number", "ohm", "Line-drop compensation: the resistance", "0"),
    _electrical(("trafo",), "tap_drop_x_ohm", "number", "ohm", "Line-drop compensation: the reactance", "0"),
    _electrical(("ext_grid",), "behind_impedance", "flag", "",
                "It holds vm_pu behind the impedance of s_sc_max_mva, and not at its bus", "false"),
)
# fmt: on


OUTAGE_TABLES = {
    "common_modes": ("name", "element", "element_index", "failure_rate_per_year", "repair_time_h"),
    "storms": ("name", "rate_per_year", "duration_h", "failure_factor", "repair_factor"),
}
"""The tables of format 2 that a net may have beside pandapower's, with their columns."""

FAULT_TABLES = ("line", "trafo", "trafo3w", "bus", "switch", "ext_grid", "gen")


@cache
def columns_of(table: str) -> dict[str, Column]:
    """The columns of one table, by name."""
    if table in ASYMMETRIC_TABLES:
        shared = columns_of(ASYMMETRIC_TABLES[table]).values()
        return {column.name: column for column in shared if column.name != "phases" and not column.is_electrical}
    return {column.name: column for column in SCHEMA if table in column.tables}
