"""The words and units for the names of columns and tables. A name that is not listed is read from its parts."""

from dataclasses import dataclass, replace

import pandas as pd


@dataclass(frozen=True)
class Term:
    label: str
    unit: str = ""
    meaning: str = ""

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def in_currency(self, currency: str) -> "Term":
        """A unit of money is written "cost" until its name is known."""
        if not self.unit.startswith("cost"):
            return self
        return replace(self, unit=self.unit.replace("cost", currency or "cost" * (self.unit != "cost"), 1))


@dataclass(frozen=True)
class Topic:
    """How a table is shown."""

    title: str
    ranked_by: tuple[str, ...] = ()
    """Columns by which the worst rows come first."""
    brief_title: str = ""
    brief_columns: tuple[str, ...] = ()
    brief_rows: int = 5
    in_brief: bool = True
    leads: str = ""
    """With this note, the page shows the table under the answer."""


INDICES = {
    "saifi": Term("SAIFI", "/year", "Interruptions of the average customer"),
    "saidi_h": Term("SAIDI", "h/year", "Time without supply of the average customer"),
    "caidi_h": Term("CAIDI", "h", "Length of the average interruption"),
    "asai": Term("ASAI", "", "Share of the time with supply"),
    "asui": Term("ASUI", "", "Share of the time without supply"),
    "asifi": Term("ASIFI", "/year", "Interruptions of the average kW of load"),
    "asidi_h": Term("ASIDI", "h/year", "Time without supply of the average kW of load"),
    "maifi": Term("MAIFI", "/year", "Interruptions of 5 minutes or less"),
    "eens_mwh": Term("EENS", "MWh/year", "Expected energy not supplied"),
    "eens_rating_mwh": Term("EENS by ratings", "MWh/year", "The part that is shed to keep ratings"),
    "eens_voltage_mwh": Term("EENS by voltage", "MWh/year", "The part that is shed to keep voltages"),
    "eic": Term("EIC", "cost/year", "Expected interruption cost"),
    "planned_saifi": Term("Planned SAIFI", "/year", "Interruptions of the average customer for planned work"),
    "planned_saidi_h": Term("Planned SAIDI", "h/year", "Time without supply for planned work"),
    "planned_eens_mwh": Term("Planned EENS", "MWh/year", "Energy not supplied during planned work"),
    "contracted_mwh": Term("Curtailed", "MWh/year", "Energy that is curtailed by contract"),
    "contracted_cost": Term("Contract cost", "cost/year", "What the contracts pay for that"),
    "lpif": Term("Interruptions", "/year", "Interruptions of the load point's average customer"),
    "lpid_h": Term("Outage time", "h/year", "Time without supply of the load point's average customer"),
    "lpmf": Term("Momentary", "/year", "Interruptions of 5 minutes or less"),
    "lpens_mwh": Term("Not supplied", "MWh/year", "Expected energy not supplied"),
    "lpic": Term("Cost", "cost/year", "Expected interruption cost"),
    "mean_outage_h": Term("Mean outage", "h", "Length of the average interruption"),
}
HEADLINE = ("saifi", "saidi_h", "caidi_h", "asai", "eens_mwh", "eic")
LIMITS = {
    "loading": "Loading",
    "min_vm_pu": "Low voltage",
    "max_vm_pu": "High voltage",
    "max_p_mw": "Power of the source",
    "min_p_mw": "Power that the source can take",
    "no solution": "No load flow solution",
}

_TERMS = {
    **INDICES,
    "element_index": Term("Index"),
    "npv": Term("Net present value", "cost"),
    "capex": Term("Capex", "cost"),
    "feeder_name": Term("Feeder"),
    "events": Term("Unplanned events"),
    "cost": Term("Cost", "cost"),
    "n": Term("Interruptions, at least", "/year"),
    "major_event_days": Term("Major event days"),
    "benefit_cost_ratio": Term("Benefit-cost ratio"),
    "present_benefit": Term("Present benefit", "cost"),
    "present_cost": Term("Present cost", "cost"),
    "break_even_capex": Term("Break-even capex", "cost", "The capex below which it pays by itself"),
    "break_even_per_kwh": Term("Break-even price", "cost/kWh", "The same for each kWh of a battery"),
    "p_mw": Term("Power", "MW"),
    "ens_kwh_per_year": Term("ENS", "kWh/year", "Energy not supplied to the average customer"),
    "cic_per_year": Term("CIC", "cost/year", "Interruption cost of the average customer"),
    "voll_per_kwh": Term("VOLL", "cost/kWh", "Value of lost load"),
    "forgone_kwh_per_year": Term("Load given up", "kWh/year"),
    "net_saving_alone": Term("Net saving alone", "cost/year", "With no storage at the other sites"),
    "break_even_per_kwh_year": Term("Break-even price", "cost/kWh year", "Below this, the site pays by itself"),
    **{
        name: Term(name.replace("_", " ").capitalize(), "cost/year")
        for name in ("net_saving", "total_cost", "storage_cost")
    },
}
_MEANINGS = {
    "cemi": "Share of the customers with so many interruptions in a year, or more",
    "celid": "Share of the customers with an interruption so long in a year, or longer",
    "ens": "Energy not supplied",
    "voll": "Value of lost load",
    "cic": "Customer interruption cost",
    "lole": "Loss of load expectation: time short of the load",
    "loee": "Loss of energy expectation: energy short of the load",
    "rpn": "Risk priority number",
    "cpn": "Cost priority number",
    "mttf": "Mean time to failure",
    "mttr": "Mean time to repair",
}
_EXPLAINED = {
    "reliability": "Chance of lasting the mission with no repair",
    "availability": "Share of the time in working order",
    "unavailability": "Share of the time out of order",
    "birnbaum": "Chance that the system's state hangs on this component",
    "criticality": "Share by which unavailability would fall if it never failed",
    "achievement_worth": "Factor by which unavailability rises while it is out",
    "wait": "Time spent waiting for a crew",
}
_ACRONYMS = {*_MEANINGS, "saifi", "saidi", "caidi", "asai", "maifi", "eens", "eic", "ahp", "fmea", "dsm", "pv"}
_UNITS = {
    **{"h": "h", "days": "days", "years": "years", "year": "year", "day": "day", "km": "km", "pu": "pu"},
    **{"mw": "MW", "mwh": "MWh", "mvar": "Mvar", "kw": "kW", "kwh": "kWh", "percent": "%", "min": "min"},
}
_ONLY_AFTER_PER = ("year", "day")

_FAULT = ("element", "element_index", "name")
_TOPICS = {
    "system": Topic("System indices"),
    "chosen": Topic(
        "Measures to build",
        (),
        "Measures to build",
        ("rank", "name", "place", "feeder_name", "capex", "present_benefit", "benefit_cost_ratio", "saidi_h_change"),
        100,
        leads="A measure's benefit is what the plan would lose without it. Measures that need each other, or that "
        "overlap, thus add up to more or less than the plan. See also the table of each candidate, further down.",
    ),
    "indices": Topic("Indices before and after"),
    "sensitivity": Topic("How the return moves"),
    "frontier": Topic("The best plan for each level of capex", in_brief=False),
    "feeder_changes": Topic("Who gains and who loses, by feeder", in_brief=False),
    "load_point_changes": Topic("Who gains and who loses, by load point", in_brief=False),
    "candidates": Topic("Each candidate by itself", in_brief=False),
    "overloads": Topic("Limits that growth breaks in the healthy network"),
    "baseline": Topic("System indices before"),
    "loads": Topic(
        "Load points", ("cost",), "Load points that lose most", ("name", "p_mw", "outage_h", "cost", "waits_because")
    ),
    "cemi": Topic("Customers with many interruptions", in_brief=False),
    "celid": Topic("Customers with long interruptions", in_brief=False),
    "table": Topic("Every case"),
    "contingencies": Topic(
        "Faults",
        ("eic", "saidi_h"),
        "The faults that cost most",
        (*_FAULT, "kind", "second_element", "second_index", "saifi", "saidi_h", "eens_mwh", "eic"),
    ),
    "load_points": Topic(
        "Load points", ("lpid_h", "lpic"), "Worst load points", ("name", "customers", "lpif", "lpid_h", "lpic")
    ),
    "feeders": Topic("Feeders", ("saidi_h",), in_brief=False),
    "calendar_years": Topic("Totals of each calendar year, even if the record covers only a part of it"),
    "recorded_causes": Topic("Causes"),
    "causes": Topic("Why customers wait", brief_title="Why customers wait"),
    "zones": Topic(
        "Zones between switches, by the device that feeds each",
        ("saidi_h",),
        "Worst zones between switches, by the device that feeds each",
        (*_FAULT, "saidi_h", "eic", "worst_element"),
    ),
    "switching_steps": Topic("Switching steps", brief_title="Switching steps", brief_rows=30),
    "limits": Topic("Limits on restoration", ("eens_mwh",), "Limits that cost most"),
    "sites": Topic("Sites", ("capacity_mwh", "break_even_per_kwh_year"), "Sites, largest first", brief_rows=12),
    "relaxed_limits": Topic("Relaxed limits", in_brief=False),
    "load_states": Topic("Load states", in_brief=False),
    "unmatched": Topic("Rows that could not be matched", brief_title="Rows that could not be matched"),
    "progress": Topic("Progress of the search", in_brief=False),
    "major_event_days": Topic("Major event days"),
    "peak_day_mw": Topic("Total load on the day of the peak (MW)"),
    "best": Topic("The best sizes"),
    "with_generator": Topic("The risk with each type of generator"),
    "markets": Topic("At other prices and in other winds"),
    "detection": Topic("What better detection saves"),
    "frequencies": Topic("How often to decide"),
    "tree_turbine": Topic("Fault tree: the turbine"),
    "tree_subassemblies": Topic("Fault tree: subassemblies"),
    "tree_over_time": Topic("Fault tree: over time"),
    "crew_break_even": Topic("The size of farm from which another crew pays"),
    "crew_farms": Topic("What another crew saves, by size of farm"),
}


def term(name: str) -> Term:
    """The label and unit of a column: `repair_time_h` is "Repair time" in "h"."""
    if name in _TERMS:
        return _TERMS[name]
    if name.endswith("_se"):
        estimate = term(name.removesuffix("_se"))
        return Term(f"{estimate.label}, standard error", estimate.unit)
    for index, known in INDICES.items():
        if name.startswith(f"{index}_"):
            words, unit = _split_unit(["", *name.removeprefix(f"{index}_").split("_")])
            return Term(known.label + " ".join(words), unit or known.unit)
    if not (name.isidentifier() and name.islower()):
        return Term(name)
    words, unit = _split_unit(name.split("_"))
    return Term(_phrase(words), unit, (_MEANINGS | _EXPLAINED).get("_".join(words), ""))


def column_term(table: pd.DataFrame, name: str) -> Term:
    """A column that `attrs["names"]` lists is called as the user called it: a criterion "capex" holds no money."""
    return Term(name) if name in table.attrs.get("names", ()) else term(name)


def topic(name: str) -> Topic:
    """How the table or plot of that name is shown."""
    words, unit = _split_unit(name.split("_"))
    return _TOPICS.get(name) or Topic(_phrase(words) + (f" ({unit})" if unit else ""))


def shown_as(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """The table with the topic of that name, where its own name means something else in other studies."""
    table.attrs["topic"] = name
    return table


def _split_unit(words: list[str]) -> tuple[list[str], str]:
    end = len(words)
    while end > 1 and (words[end - 1] in _UNITS or words[end - 1] == "per"):
        end -= 1
    tail = words[end:]
    if not tail or tail[0] in _ONLY_AFTER_PER:
        return words, ""
    unit = " ".join(_UNITS.get(word, "/") for word in tail)
    return words[:end], unit.replace(" /", "/").replace("/ ", "/")


def _phrase(words: list[str]) -> str:
    text = " ".join(word.upper() if word in _ACRONYMS else word for word in words)
    return text[:1].upper() + text[1:]
