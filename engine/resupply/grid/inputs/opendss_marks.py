"""What a net's origin in OpenDSS gives reason to doubt."""

from collections.abc import Iterator

import numpy as np
from pandapower import pandapowerNet

from resupply.grid.inputs.columns import given_numbers, in_service
from resupply.grid.inputs.wording import counted

DEFAULT_RATE = "opendss_default_rate_per_km_year"
"""On a line whose script gave no `faultrate`: the permanent rate that OpenDSS's default came to."""

_TEMPORARY_FOR_EACH = 4.0  # By OpenDSS's default, 20 % of the faults are permanent.


def opendss_doubts(net: pandapowerNet) -> Iterator[str]:
    """Sentences for a summary."""
    default = np.where(in_service(net, "line"), given_numbers(net, "line", DEFAULT_RATE), np.nan)
    permanent = np.isclose(given_numbers(net, "line", "failure_rate_per_km_year"), default) & (default > 0)
    temporary = np.isclose(given_numbers(net, "line", "temporary_rate_per_km_year"), _TEMPORARY_FOR_EACH * default)
    if (unset := permanent | temporary).any():
        column = "failure_rate_per_km_year" if permanent.any() else "temporary_rate_per_km_year"
        length_km = given_numbers(net, "line", "length_km")[unset]
        mean = given_numbers(net, "line", column)[unset] @ length_km / length_km.sum()
        yield (
            f"Do not trust these figures yet: the rate of {counted(unset.sum(), 'line')} is OpenDSS's unset default, "
            f"0.1 faults a year for each unit of length, which makes their {column} {mean:.3g}. Give faultrate and "
            "pctperm in the circuit, or both failure_rate_per_km_year and temporary_rate_per_km_year as data."
        )
    if "opendss_import" in net:
        yield (
            "This net comes from pandapower's OpenDSS converter, which drops the phases, protection, ties, customers "
            "and rates, so these figures are not those of the circuit. Give the .dss file to load_network instead."
        )
