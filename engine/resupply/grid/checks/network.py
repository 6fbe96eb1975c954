"""Everything that can be wrong with a net before its load flow is solved, reported at once."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.errors import InputError, listing, refuse, suggest
from resupply.grid.checks.cells import cell_checks
from resupply.grid.checks.contradictions import contradictions, rival_set_points
from resupply.grid.checks.phases import letter_problems, unbalanced_problems
from resupply.grid.inputs.asymmetric import folded
from resupply.grid.inputs.columns import Texts, in_service, is_connected, is_slack, numbers, rows_of, texts
from resupply.grid.inputs.curves import read_curves
from resupply.grid.inputs.damage import has_own_damage, read_damage
from resupply.grid.inputs.flow_options import option_problems
from resupply.grid.inputs.outage_tables import outage_table_problems
from resupply.grid.inputs.phasing import has_phases
from resupply.grid.inputs.schema import BUS_COLUMNS, MODELLED_TABLES, SWITCHED_TABLES
from resupply.grid.inputs.verdicts import REFUSED_TABLES
from resupply.grid.inputs.wording import cell_problems, counted, row_problems


def check(net: pandapowerNet, *, power_flow: bool) -> None:
    """Raise one `InputError` with every problem of the net. Electrical data are needed only with `power_flow`."""
    if not isinstance(net, pandapowerNet):
        raise InputError(
            f"The network is a {type(net).__name__}; give a pandapower net. "
            "load_network reads one from a name or a file."
        )
    # The other checks look rows and columns up, which these problems would defeat.
    refuse(_table_problems(net))
    by_phases = has_phases(net)
    refuse(
        [
            *_unmodelled_elements(net),
            *_missing_buses(net),
            *_misplaced_switches(net),
            *_missing_source(net),
            *_missing_customers(folded(net)),
            *cell_checks(net, power_flow=power_flow, by_phases=by_phases),
            *letter_problems(net),
            *(unbalanced_problems(net, power_flow=power_flow) if by_phases else ()),
            *contradictions(net, power_flow=power_flow),
            *(option_problems(net) if power_flow else ()),
            *outage_table_problems(net),
            *_damage_problems(net),
            *_curve_problems(net),
        ]
    )
    if power_flow:
        refuse(rival_set_points(net))


def _table_problems(net: pandapowerNet) -> Iterator[str]:
    for table in MODELLED_TABLES:
        frame = net.get(table)
        if not isinstance(frame, pd.DataFrame):
            yield f"{table}: the table is missing; pandapower.convert_format brings an old net up to date."
            continue
        needed = (*BUS_COLUMNS.get(table, ()), *(("element", "et") if table == "switch" else ()))
        yield from (f"{table}: the column {name} is missing; add it." for name in needed if name not in frame.columns)
        if not frame.columns.is_unique:
            yield f"{table}: the column {listing(frame.columns[frame.columns.duplicated()])} occurs twice; keep one."
        if len(frame) and (frame.index.inferred_type != "integer" or frame.index.hasnans or frame.index.min() < 0):
            yield f"{table}: the index holds {listing(frame.index, most=3)}; give whole numbers, 0 or more."
        elif not frame.index.is_unique:
            repeated = frame.index[frame.index.duplicated()].unique()
            yield f"{table} {listing(repeated)}: the index occurs more than once; give each row its own."


def _unmodelled_elements(net: pandapowerNet) -> Iterator[str]:
    for table, frame in net.items():
        if table in MODELLED_TABLES or not isinstance(frame, pd.DataFrame) or len(frame) == 0:
            continue
        if (table in REFUSED_TABLES or _is_element_table(frame)) and (used := in_service(net, table)).any():
            remedy = REFUSED_TABLES.get(table, f"replace each with one of {', '.join(BUS_COLUMNS)}")
            yield (
                f"{table} {listing(frame.index[used])}: Resupply does not model this element "
                f"({used.sum():,} in service); {remedy}, or take it out of service."
            )


def _is_element_table(frame: pd.DataFrame) -> bool:
    """Whether a table looks like one of an element that a later pandapower has added."""
    return "in_service" in frame.columns and any("bus" in str(name).split("_") for name in frame.columns)


def _missing_buses(net: pandapowerNet) -> Iterator[str]:
    for table, columns in BUS_COLUMNS.items():
        if len(frame := net[table]) == 0:
            continue
        labels = [frame[column].to_numpy() for column in columns]
        for column, buses in zip(columns, labels, strict=True):
            missing = rows_of(net, "bus", buses) < 0
            yield from cell_problems(table, frame, column, missing, "there is no such bus. Give the index of one.")
        for side in range(1, len(columns)):
            looped = np.any([labels[side] == other for other in labels[:side]], axis=0) & in_service(net, table)
            ends = " and ".join(columns)
            remedy = f"its other end is there too. Give different buses as {ends}, or take it out of service."
            yield from cell_problems(table, frame, columns[side], looped, remedy)


def _misplaced_switches(net: pandapowerNet) -> Iterator[str]:
    frame = net.switch
    letters = texts(net, "switch", "et")
    elements = frame["element"].to_numpy()
    buses = frame["bus"].to_numpy()
    known = np.zeros(len(frame), dtype=bool)
    for letter, table in SWITCHED_TABLES.items():
        if not (own := letters == letter).any():
            continue
        known |= own
        rows = rows_of(net, table, elements)
        remedy = f"there is no such {table}. Give the index of one, or remove the switch."
        yield from cell_problems("switch", frame, "element", own & (rows < 0), remedy)
        if table != "bus" and (found := own & (rows >= 0)).any():
            at_an_end = np.any([net[table][end].to_numpy()[rows] == buses for end in BUS_COLUMNS[table]], axis=0)
            elsewhere = found & ~at_an_end & (rows_of(net, "bus", buses) >= 0)
            ends = " or ".join(BUS_COLUMNS[table])
            remedy = f"that is no end of its {table}. Give the {ends} of the {table} that element names."
            yield from cell_problems("switch", frame, "bus", elsewhere, remedy)
    yield from cell_problems("switch", frame, "et", ~known, f"choose from {listing(SWITCHED_TABLES)}.")


def _missing_source(net: pandapowerNet) -> Iterator[str]:
    if not (is_connected(net, "ext_grid").any() or (is_connected(net, "gen") & is_slack(net)).any()):
        yield (
            "ext_grid: the network has no source in service; add an ext_grid, or set slack on a gen. "
            "It and its bus need in_service True."
        )


def _missing_customers(net: pandapowerNet) -> Iterator[str]:
    if not (loads := is_connected(net, "load")).any():
        yield (
            "load: the network has no load in service, and so nobody to interrupt; add loads. "
            "They and their buses need in_service True."
        )
    elif not numbers(net, "load", "customers")[loads].any():
        yield f"load: customers is 0 for {counted(loads.sum(), 'load')}, which is all; give some load a customer."


def _damage_problems(net: pandapowerNet) -> Iterator[str]:
    try:
        known = read_damage(net).sectors
    except InputError as error:
        yield from error.problems
        return
    source = "the damage table" if has_own_damage(net) else "the default damage table"
    for table in "load", "asymmetric_load":
        sectors = texts(net, table, "sector")

        def problem(row: int, sectors: Texts = sectors) -> str:
            return f'sector is "{sectors[row]}", which {source} lacks; {suggest(sectors[row], known)}'

        yield from row_problems(table, net[table], pd.Index(known).get_indexer(sectors) < 0, problem)


def _curve_problems(net: pandapowerNet) -> tuple[str, ...]:
    try:
        read_curves(net)
    except InputError as error:
        return error.problems
    return ()
