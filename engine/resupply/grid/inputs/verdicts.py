"""What Resupply does with each of pandapower's own tables, columns and `runpp` options.

Whatever changes `runpp`'s answer is honoured, refused, or named in `assumptions` when a net uses it. All else is
irrelevant: it serves short circuits, optimal power flow or drawing. A test walks the installed
pandapower and fails on anything that has no verdict here. The checks and the defaults of blank cells follow this page.
"""

from typing import Any, Literal, NamedTuple

from resupply.grid.inputs.schema import Kind

# Tables. The honoured ones are those of `COLUMNS`, and these.

HONOURED_TABLES = (
    "protection",
    "characteristic",
    "trafo_characteristic_table",
    "shunt_characteristic_table",
    "q_capability_curve_table",
    "q_capability_characteristic",
)
IRRELEVANT_TABLES = ("measurement", "pwl_cost", "poly_cost", "group")
NAMED_TABLES = ("controller",)

_AS_INJECTIONS = "replace each with a load or an sgen of its power at every AC bus that it connects to"
REFUSED_TABLES = {
    "svc": "replace each with a shunt, or with a gen of no active power",
    "ssc": "replace each with a gen of no active power",
    "tcsc": "replace each with an impedance",
    **dict.fromkeys(("dcline", "vsc", "vsc_stacked", "vsc_bipolar"), _AS_INJECTIONS),
    **dict.fromkeys(
        ("bus_dc", "line_dc", "load_dc", "source_dc"), "replace the DC grid with a load or an sgen at each converter"
    ),
}
"""With the remedy for each."""

# Options of `runpp`, which a net carries in `user_pf_options`.

HONOURED_OPTIONS: dict[str, Any] = {
    "calculate_voltage_angles": True,
    "trafo_model": "t",
    "trafo_loading": "current",
    "trafo3w_losses": "hv",
    "switch_rx_ratio": 2.0,
    "voltage_depend_loads": True,
    "consider_line_temperature": False,
    "enforce_p_lims": False,
    "enforce_q_lims": False,
}
"""With pandapower's defaults."""

IRRELEVANT_OPTIONS = (
    *("algorithm", "max_iteration", "tolerance_mva", "init", "init_vm_pu", "init_va_degree", "init_results"),
    *("numba", "lightsim2grid", "use_umfpack", "permc_spec", "recycle", "v_debug", "only_v_results"),
    *("check_connectivity", "copy_constraints_to_ppc", "p_lim_default"),
)
"""They choose the way to the answer."""

_GIVEN_Q_LIMITS = "reactive limits hold as they are given"
_GIVEN_RESISTANCE = "a line's resistance does not follow its current and the weather"
NAMED_OPTIONS: dict[str, tuple[Any, str]] = {
    "run_control": (False, "tap controllers act only if the study is given run_control=True, and no others do"),
    "distributed_slack": (False, "the sources alone make up the balance, whatever slack_weight says"),
    "tdpf": (False, _GIVEN_RESISTANCE),
    "tdpf_delay_s": (None, _GIVEN_RESISTANCE),
    "tdpf_update_r_theta": (True, _GIVEN_RESISTANCE),
    "neglect_open_switch_branches": (False, "a line or transformer that is open at one end stays charged"),
    "delta_q": (0, _GIVEN_Q_LIMITS),
    "delta": (0, _GIVEN_Q_LIMITS),
    "q_lim_default": (1e9, _GIVEN_Q_LIMITS),
    "ac": (True, "the load flow is always AC"),
    "mode": ("pf", "the load flow is always AC, and by phases where the net has them"),
}
"""With the value that Resupply behaves as, and what that means."""

# Columns. Those that hold reliability data or limits, such as `max_loading_percent`, are in the schema.

NEEDED = "needed"


class Cell(NamedTuple):
    """What an honoured column holds."""

    kind: Kind | Literal["flag", "index", "non_zero"]
    default: float | bool | str | None = NEEDED
    """For a blank: a value, the name of the column to copy, NEEDED, or None if it stays blank."""
    used_with: str = "power_flow"
    """The option without which the column does not count, or "" if it always does. "phases" stands for an
    unbalanced net."""


class Columns(NamedTuple):
    honoured: dict[str, Cell]
    irrelevant: str = ""
    named: str = ""
    """They count only under one of the named options."""


def _each(names: str, cell: Cell) -> dict[str, Cell]:
    return dict.fromkeys(names.split(), cell)


_NUMBER = Cell("number")
_POSITIVE = Cell("positive")
_ZERO_IF_BLANK = Cell("number", 0.0)
_OPTIONAL = Cell("number", None)
_TEXT = Cell("text", None)
_INDEX = Cell("index", used_with="")
_IN_SERVICE = {"in_service": Cell("flag", True, "")}
_AT_A_BUS = _IN_SERVICE | {"bus": _INDEX}
_SCALED = _AT_A_BUS | {"scaling": Cell("non_negative", 1.0, "")}
_PARALLEL = _each("parallel df", Cell("positive", 1.0, ""))
_WARD = _AT_A_BUS | _each("ps_mw qs_mvar pz_mw qz_mvar", _NUMBER)
_GENERATOR_LIMITS = (
    _each("min_p_mw max_p_mw", Cell("number", None, "enforce_p_lims"))
    | _each("min_q_mvar max_q_mvar id_q_capability_characteristic", Cell("number", None, "enforce_q_lims"))
    | {"reactive_capability_curve": Cell("flag", None, "enforce_q_lims")}
)
_ASYMMETRIC = (
    _SCALED | _each("p_a_mw p_b_mw p_c_mw q_a_mvar q_b_mvar q_c_mvar", Cell("number", 0.0, "")) | {"type": _TEXT}
)
_ZERO_SEQUENCE = Cell("number", None, "phases")
_DISPATCH = "controllable min_p_mw max_p_mw min_q_mvar max_q_mvar"


def _tap_changer(tap: str) -> dict[str, Cell]:
    return (
        _each(f"{tap}_side {tap}_changer_type", _TEXT)
        | _each(f"{tap}_neutral {tap}_step_percent {tap}_step_degree", _OPTIONAL)
        | {f"{tap}_pos": Cell("number", f"{tap}_neutral")}
    )


_TRANSFORMER = (
    _IN_SERVICE
    | _each("pfe_kw i0_percent", _NUMBER)
    | _tap_changer("tap")
    | {"tap_dependency_table": Cell("flag", None), "id_characteristic_table": _OPTIONAL, "vector_group": _TEXT}
)

COLUMNS = {
    "bus": Columns(_IN_SERVICE | {"vn_kv": _POSITIVE}, "type zone geo"),
    "line": Columns(
        _IN_SERVICE
        | _each("from_bus to_bus", _INDEX)
        | _PARALLEL
        | {"length_km": Cell("non_negative", used_with=""), "max_i_ka": Cell("non_negative", None, ""), "type": _TEXT}
        | _each("r_ohm_per_km x_ohm_per_km c_nf_per_km", _NUMBER)
        | {"g_us_per_km": _ZERO_IF_BLANK}
        | {"temperature_degree_celsius": Cell("number", NEEDED, "consider_line_temperature")}
        | {"alpha": Cell("number", None, "consider_line_temperature")}
        | _each("r0_ohm_per_km x0_ohm_per_km c0_nf_per_km g0_us_per_km", _ZERO_SEQUENCE),
        irrelevant="std_type geo endtemp_degree",
        named="tdpf wind_speed_m_per_s wind_angle_degree conductor_outer_diameter_m air_temperature_degree_celsius "
        "reference_temperature_degree_celsius solar_radiation_w_per_sq_m solar_absorptivity emissivity "
        "r_theta_kelvin_per_mw mc_joule_per_m_k",
    ),
    "trafo": Columns(
        _TRANSFORMER
        | _each("hv_bus lv_bus", _INDEX)
        | _PARALLEL
        | _each("sn_mva vn_hv_kv vn_lv_kv", _POSITIVE)
        | {"vk_percent": Cell("non_zero"), "vkr_percent": _NUMBER, "shift_degree": _ZERO_IF_BLANK}
        | _each("leakage_resistance_ratio_hv leakage_reactance_ratio_hv", Cell("number", 0.5))
        | _tap_changer("tap2")
        | _each("vk0_percent vkr0_percent mag0_percent mag0_rx si0_hv_partial xn_ohm", _ZERO_SEQUENCE),
        irrelevant="std_type tap_min tap_max tap2_min tap2_max oltc pt_percent power_station_unit",
    ),
    "trafo3w": Columns(
        _TRANSFORMER
        | _each("hv_bus mv_bus lv_bus", _INDEX)
        | _each("sn_hv_mva sn_mv_mva sn_lv_mva vn_hv_kv vn_mv_kv vn_lv_kv", _POSITIVE)
        | _each("vk_hv_percent vk_mv_percent vk_lv_percent", _POSITIVE)
        | _each("vkr_hv_percent vkr_mv_percent vkr_lv_percent", _NUMBER)
        | _each("shift_mv_degree shift_lv_degree", _ZERO_IF_BLANK)
        | {"tap_at_star_point": Cell("flag", False)},
        irrelevant="std_type tap_min tap_max vk0_x vkr0_x",
    ),
    "impedance": Columns(
        _IN_SERVICE
        | _each("from_bus to_bus", _INDEX)
        | {"sn_mva": _POSITIVE}
        | _each("rft_pu xft_pu rtf_pu xtf_pu", _NUMBER)
        | _each("gf_pu bf_pu", _ZERO_IF_BLANK)
        | {"gt_pu": Cell("number", "gf_pu"), "bt_pu": Cell("number", "bf_pu")}
        | _each("rft0_pu xft0_pu", _ZERO_SEQUENCE),
        irrelevant="rtf0_pu xtf0_pu gf0_pu bf0_pu gt0_pu bt0_pu",
    ),
    "switch": Columns(
        _each("bus element", _INDEX)
        | {"et": _TEXT, "closed": Cell("flag", True, ""), "z_ohm": _ZERO_IF_BLANK, "in_ka": Cell("non_negative", None)}
    ),
    "ext_grid": Columns(
        _AT_A_BUS
        | {"vm_pu": _POSITIVE, "va_degree": _ZERO_IF_BLANK}
        | _each("s_sc_max_mva rx_max r0x0_max x0x_max", Cell("non_negative", None, "phases")),
        irrelevant="controllable min_p_mw min_q_mvar max_q_mvar s_sc_min_mva rx_min",
        named="slack_weight",
    ),
    "load": Columns(
        _SCALED
        | {"p_mw": Cell("number", used_with=""), "q_mvar": _NUMBER, "type": _TEXT}
        | _each(
            "const_z_p_percent const_i_p_percent const_z_q_percent const_i_q_percent",
            Cell("number", 0.0, "voltage_depend_loads"),
        ),
        irrelevant=f"zone sn_mva {_DISPATCH}",
    ),
    "sgen": Columns(
        _SCALED | _each("p_mw q_mvar", _NUMBER) | _GENERATOR_LIMITS | {"type": _TEXT},
        irrelevant="sn_mva controllable curve_style current_source generator_type k rx lrc_pu max_ik_ka kappa",
    ),
    "gen": Columns(
        _SCALED | {"p_mw": _NUMBER, "vm_pu": _POSITIVE, "slack": Cell("flag", False, "")} | _GENERATOR_LIMITS,
        irrelevant="type sn_mva controllable curve_style min_vm_pu max_vm_pu vn_kv xdss_pu rdss_ohm cos_phi "
        "pg_percent power_station_trafo",
        named="slack_weight",
    ),
    "storage": Columns(
        _SCALED | _each("p_mw q_mvar", _NUMBER) | _each("sn_mva min_p_mw", _OPTIONAL) | {"type": _TEXT},
        irrelevant="controllable max_p_mw min_q_mvar max_q_mvar",
    ),
    "shunt": Columns(
        _AT_A_BUS
        | _each("p_mw q_mvar", _NUMBER)
        | {"vn_kv": Cell("positive", None), "step": Cell("number", 1.0)}
        | {"step_dependency_table": Cell("flag", None), "id_characteristic_table": _OPTIONAL},
        irrelevant="max_step",
    ),
    "asymmetric_load": Columns(_ASYMMETRIC, "sn_mva sn_a_mva sn_b_mva sn_c_mva"),
    "asymmetric_sgen": Columns(_ASYMMETRIC, "sn_mva sn_a_mva sn_b_mva sn_c_mva current_source"),
    "ward": Columns(_WARD),
    "xward": Columns(_WARD | _each("r_ohm x_ohm", _NUMBER) | {"vm_pu": _POSITIVE}, named="slack_weight"),
    "motor": Columns(
        _SCALED
        | {"pn_mech_mw": _NUMBER, "loading_percent": Cell("number", 100.0)}
        | _each("cos_phi efficiency_percent", _POSITIVE),
        irrelevant="cos_phi_n efficiency_n_percent lrc_pu vn_kv rx",
    ),
}
"""`name` is honoured everywhere."""
