"""A net with every kind of element that Resupply models, and every option that makes a further column count."""

import pandapower as pp
import pandas as pd
from pandapower.control.util.auxiliary import create_q_capability_characteristics_object

CABLE = "NA2XS2Y 1x185 RM/25 12/20 kV"


def net_with_everything():
    net = pp.create_empty_network()
    high, left, right, low, a, b, c, d, e = pp.create_buses(
        net, 9, [110, 20, 20, 10, 20, 20, 20, 20, 20], min_vm_pu=0.9, max_vm_pu=1.1
    )
    pp.create_ext_grid(net, high, vm_pu=1.02, va_degree=2.0, max_p_mw=80.0)
    second_changer = {"tap2_side": "lv", "tap2_neutral": 0, "tap2_pos": 1, "tap2_step_degree": 0.5}
    pp.create_transformer(net, high, left, "25 MVA 110/20 kV", tap_pos=-1, tap2_changer_type="Ideal", **second_changer)
    net.trafo[["leakage_resistance_ratio_hv", "leakage_reactance_ratio_hv"]] = 0.4, 0.6
    pp.create_transformer3w(net, high, right, low, "63/25/38 MVA 110/20/10 kV", tap_pos=1)
    net.trafo3w[["tap_dependency_table", "id_characteristic_table"]] = True, 3
    row = {"id_characteristic": 3, "step": 1, "voltage_ratio": 1.01, "angle_deg": 0.0}
    row |= {f"vk_{side}_percent": 11.0 for side in ("hv", "mv", "lv")}
    row |= {f"vkr_{side}_percent": 0.3 for side in ("hv", "mv", "lv")}
    net["trafo_characteristic_table"] = pd.DataFrame([row | {"vk_percent": None, "vkr_percent": None}])

    pp.create_lines(net, [left, a, right, b], [a, b, c, c], 2.0, CABLE, max_loading_percent=90.0)
    net.line[["temperature_degree_celsius", "alpha", "g_us_per_km"]] = 60.0, 0.0039, 0.1
    pp.create_switches(net, [left, a, right, b], [0, 1, 2, 3], "l", [True, True, True, False], type="CB", in_ka=0.4)
    pp.create_switch(net, c, d, "b", z_ohm=0.1, in_ka=0.2)
    pp.create_impedance(net, d, e, 0.01, 0.02, 10.0, gf_pu=1e-4, bf_pu=2e-4)

    pp.create_loads(net, [a, b, e, low], 1.5, 0.4)
    net.load.loc[3, ["const_z_p_percent", "const_i_p_percent", "const_z_q_percent", "const_i_q_percent"]] = 20.0
    limits = {"min_p_mw": 0.1, "max_p_mw": 0.8, "min_q_mvar": -0.3, "max_q_mvar": 0.3}
    pp.create_sgen(net, a, 1.0, 0.5, **limits)
    pp.create_gen(
        net, c, 1.0, vm_pu=1.03, id_q_capability_characteristic=0, curve_style="straightLineYValues", **limits
    )
    net["q_capability_curve_table"] = pd.DataFrame(
        {"id_q_capability_curve": 0, "p_mw": [0.0, 2.0], "q_min_mvar": [-0.6, -0.2], "q_max_mvar": [0.7, 0.3]}
    )
    create_q_capability_characteristics_object(net)
    pp.create_storage(net, b, 0.2, 2.0, q_mvar=0.05, sn_mva=0.5, soc_percent=60, min_e_mwh=0.1, min_p_mw=-0.5)
    pp.create_shunt(net, b, -0.2, 0.01, step=2, max_step=3)
    pp.create_shunt(net, a, -0.1, step=1, step_dependency_table=True, id_characteristic_table=1)
    net["shunt_characteristic_table"] = pd.DataFrame(
        {"id_characteristic": [1], "step": [1], "q_mvar": [-0.3], "p_mw": [0.002]}
    )
    pp.create_ward(net, a, 0.1, 0.05, 0.1, 0.02)
    pp.create_xward(net, b, 0.1, 0.05, 0.1, 0.02, 5.0, 60.0, 1.01)
    pp.create_motor(net, d, 0.3, 0.85, efficiency_percent=93, loading_percent=80)
    pp.set_user_pf_options(net, enforce_p_lims=True, enforce_q_lims=True, consider_line_temperature=True)
    return net
