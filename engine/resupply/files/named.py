"""Networks that have a name in place of a file: the bundled ones, pandapower's and SimBench's."""

import ast
import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pandapower import pandapowerNet

from resupply.common.errors import InputError, suggest

_CALL = re.compile(r"\s*(\w+)\s*(?:\((.*)\))?\s*", re.DOTALL)


def bundled_folders() -> dict[str, Path]:
    """The folder of each bundled network, by name."""
    package = Path(__file__).parents[1]
    in_wheel = package / "networks"
    in_checkout = package.parents[1] / "networks"
    home = in_wheel if in_wheel.is_dir() else in_checkout
    return {table.parent.name: table.parent for table in sorted(home.glob("*/bus.csv"))}


def pandapower_network(call: str) -> pandapowerNet:
    """One of pandapower's networks, as `mv_oberrhein` or, with options, `cigre_mv(with_der=all)`."""
    builders = _builders()
    parts = _CALL.fullmatch(call)
    if not parts or parts[1] not in builders:
        name = call.partition("(")[0].strip()
        raise InputError(f'pandapower has no network "{name}"; {suggest(name, builders)}')
    builder = builders[parts[1]]
    options = _options(parts[2] or "", builder, f"pandapower:{call}")
    try:
        net = builder(**options)
    except Exception as error:  # The builders reject an option's value with all kinds of error, assertions included.
        raise InputError(f"pandapower:{call}: pandapower could not build it ({error!r}); check the options.") from error
    if not isinstance(net, pandapowerNet):
        raise InputError(f"pandapower:{call} gives several networks; leave out the option that separates them.")
    net.name = net.name or call.strip()
    return net


def simbench_network(code: str) -> pandapowerNet:
    """One of SimBench's networks, with its profiles."""
    try:
        import simbench
    except ImportError as error:
        raise InputError(f'simbench:{code} needs the extra "simbench": pip install "resupply[simbench]".') from error
    codes = simbench.collect_all_simbench_codes()
    if code not in codes:
        raise InputError(f'SimBench has no network "{code}"; {suggest(code, codes)}')
    net = simbench.get_simbench_net(code)
    net.name = net.name or code
    return net


def _builders() -> dict[str, Callable[..., Any]]:
    """The functions that make a whole network from nothing, by their own name and by a shorter one."""
    import pandapower.networks

    builders = {
        name: function
        for name, function in inspect.getmembers(pandapower.networks, inspect.isfunction)
        if function.__module__.startswith("pandapower.networks.")
        and not name.startswith(("_", "get_"))
        and all(option.default is not option.empty for option in _named_options(function).values())
    }
    return builders | {name.removeprefix("create_").replace("_network", ""): made for name, made in builders.items()}


def _named_options(builder: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    # A builder's **kwargs go on to pandapower's file reader, where one of them turns its checks off.
    options = inspect.signature(builder).parameters
    return {name: option for name, option in options.items() if option.kind is option.POSITIONAL_OR_KEYWORD}


def _options(text: str, builder: Callable[..., Any], source: str) -> dict[str, Any]:
    allowed = _named_options(builder)
    options = {}
    for item in filter(str.strip, text.split(",")):
        name, equals, value = (part.strip() for part in item.partition("="))
        if not equals or name not in allowed:
            remedy = f"write name=value, and {suggest(name, allowed)}" if allowed else "this network takes none."
            raise InputError(f'{source}: "{item.strip()}" is not an option; {remedy}')
        options[name] = _literal(value)
    return options


def _literal(text: str) -> Any:
    try:
        return ast.literal_eval(text.title() if text in ("true", "false") else text)
    except (ValueError, SyntaxError):
        return text
