"""The options that a net carries for `runpp`, in `user_pf_options`."""

from collections.abc import Iterator, Mapping
from math import isfinite
from numbers import Real
from typing import Any

from pandapower import pandapowerNet

from resupply.common.errors import listing
from resupply.grid.inputs.verdicts import HONOURED_OPTIONS, IRRELEVANT_OPTIONS, NAMED_OPTIONS

_CHOICES = {"trafo_model": ("t", "pi"), "trafo_loading": ("current", "power")}
_LOSS_SIDES = ("hv", "mv", "lv", "star")


def flow_option(net: pandapowerNet, name: str) -> Any:
    """The value of an honoured option."""
    return _given(net).get(name, HONOURED_OPTIONS[name])


def option_problems(net: pandapowerNet) -> Iterator[str]:
    """A sentence for each option whose value cannot be used."""
    for name, choices in _CHOICES.items():
        if (value := flow_option(net, name)) not in choices:
            yield f"user_pf_options: {name} is {value!r}; choose from {listing(choices)}."
    if str(side := flow_option(net, "trafo3w_losses")).lower() not in _LOSS_SIDES:
        yield f"user_pf_options: trafo3w_losses is {side!r}; choose from {listing(_LOSS_SIDES)}."
    if not (isinstance(ratio := flow_option(net, "switch_rx_ratio"), Real) and isfinite(ratio)):
        yield f"user_pf_options: switch_rx_ratio is {ratio!r}; give a number."
    if not (isinstance(f_hz := net.get("f_hz"), Real) and 0 <= float(f_hz) < float("inf")):
        yield f"The network's f_hz is {f_hz!r}; give its frequency, such as 50."


def option_notes(net: pandapowerNet) -> Iterator[str]:
    """A sentence for each option that is set and is not followed."""
    for name, value in _given(net).items():
        if name in NAMED_OPTIONS:
            behaves_as, meaning = NAMED_OPTIONS[name]
            if value != behaves_as:
                yield f"user_pf_options sets {name} to {value!r}, which is not followed: {meaning}."
        elif name not in HONOURED_OPTIONS and name not in IRRELEVANT_OPTIONS:
            yield f"user_pf_options sets {name}, which Resupply does not know, and does not follow."


def _given(net: pandapowerNet) -> Mapping[str, Any]:
    options = net.get("user_pf_options")
    return options if isinstance(options, Mapping) else {}
