"""One small answer from each public function whose answer has attributes or columns of its own."""

import pandas as pd

import resupply as rs
from resupply import customers, planning, resources, turbines

PARTS = [
    {"name": "a", "failure_rate_per_year": 0.5, "repair_time_h": 100},
    {"name": "b", "failure_rate_per_year": 1.0, "repair_time_h": 40},
]


def of_networks():
    net = rs.load_network("rbts-bus2-alkuhayli")
    bus = int(net.load.bus[6])
    assessment = rs.assess(net)
    yield "assess", assessment
    yield "assess().explain", assessment.explain("line", 5)
    yield "simulate", rs.simulate(net, years=20, power_flow=False)
    yield "compare_dsm", rs.compare_dsm(net, conservation=[0.1], power_flow=False)
    yield "size_storage", rs.size_storage(net, sites=[bus], cost_per_kwh_year=0.1, power_flow=False)
    yield "compare", rs.compare(net, {"same": net}, power_flow=False)
    repair = {"name": "quick", "action": "set", "element": "line", "element_index": 0, "column": "repair_time_h"}
    measures = pd.DataFrame([repair | {"value": 1, "capex": 1}])
    yield "plan_investments", rs.plan_investments(net, measures, power_flow=False)
    yield (
        "planning.rank_risks",
        planning.rank_risks(assessment, severity=5, generator_failure_rate_per_year={"gas": 0.1}, installed={6: "gas"}),
    )
    gas = planning.Generator(bus=bus, p_mw=1, island_start_h=0.25)
    yield "planning.generator_savings", planning.generator_savings(net, {"gas": gas}, power_flow=False)


def of_logs():
    row = {"duration_h": 4, "customers": 200, "feeder": "0", "cause": "trees"}
    log = rs.load_outages(pd.DataFrame([row | {"start": f"2024-0{month}-15 10:00"} for month in (1, 5, 9)]))
    yield "outage_history", rs.outage_history(log, customers={"0": 650})
    yield "calibrate", rs.calibrate(rs.load_network("rbts-bus2-alkuhayli"), log, power_flow=False)


def of_planning():
    yield "planning.fault_tree", planning.fault_tree({"top": {"or": ["a", "b"]}}, PARTS)
    yield "planning.block_diagram", planning.block_diagram({"top": {"series": ["a", "b"]}}, PARTS)
    scores = {"x": [("a", "b", 3)], "y": planning.Measured({"a": 1, "b": 4}, better="higher")}
    yield "planning.choose", planning.choose([("x", "y", 2)], scores, scenarios={"even": {"x": 1, "y": 1}})


def of_resources():
    battery = resources.battery_schedule(max_e_mwh=1, converter_mw=1, charging_h=(2, 6), discharging_h=(16, 20))
    yield "resources.battery_schedule", battery
    yield "resources.weibull", resources.weibull(6, 3)


def of_pv_modules():
    module = resources.PvModule(
        v_mp_v=31.12, i_mp_a=8.85, v_oc_v=38.45, i_sc_a=9.52, i_sc_percent_per_k=0.049, v_oc_percent_per_k=-0.31
    )
    yield "resources.PvModule().characteristics", module.characteristics()


def of_turbines():
    yield "turbines.turbine_tree", turbines.turbine_tree(PARTS)
    mode = {"name": "a", "probability": 1, "not_detected": 0.5, "repair_time_h": 9, "parts_cost": 9, "labour_cost": 9}
    modes = [mode | {"occurrence": 2, "severity": 3, "detection": 4}]
    turbine = {"rated_mw": 3, "capacity_factor": 0.4}
    yield (
        "turbines.risk_based_fmea",
        turbines.risk_based_fmea(modes, price_per_kwh=0.05, vulnerabilities_per_year=2, **turbine),
    )

    farm = {"turbines": 3, "rated_mw": 1, "output": 0.5, "load_mw": 1.2}
    yield "turbines.wind_farm", turbines.wind_farm(failure_rate_per_year=1, repair_time_h=100, **farm)
    yield "turbines.simulate_farm", turbines.simulate_farm(PARTS, years=200, **farm)

    actions = {"overhaul": turbines.Action(cost=10, duration_h=10, outcomes={"new": 1})}
    new, worn = (turbines.Stage(reward_per_year=99, wear_rate_per_year=1, actions=own) for own in ({}, actions))
    repair = turbines.Repair(cost=50, duration_h=200)
    model = turbines.WearModel(
        stages={"new": new, "worn": worn}, wear_repair=repair, random_repair=repair, profit_per_kwh=0.03, **turbine
    )
    yield "turbines.optimise_maintenance", turbines.optimise_maintenance(model)
    yield "turbines.simulate_maintenance", turbines.simulate_maintenance(model, years=200)
    yield "turbines.compare_crews", turbines.compare_crews(model, farm_sizes=[2, 9], crew_cost_per_year=9, years=200)


def of_customers():
    home, days = customers.Household(), {"search_days": 14, "test_days": 28}
    yield "customers.size_household", customers.size_household(home, **days)
    yield "customers.sweep_household", customers.sweep_household(home, wind_kw=1, battery_kwh=1, **days)

    homes = customers.Sector("residential", customers=12, load_kw=customers.Hourly(1, 0.1))
    street, run = customers.Neighbourhood(sectors=[homes]), {"weeks": 4, "outages": 40}
    yield "customers.simulate_neighbourhood", customers.simulate_neighbourhood(street, **run)
    yield "customers.sweep_neighbourhood", customers.sweep_neighbourhood(street, trading=[False, True], **run)
