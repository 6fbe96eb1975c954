"""The tables `common_modes` and `storms`, from a file."""

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.errors import listing
from resupply.files.tables.cells import folded
from resupply.files.tables.table import Table
from resupply.grid.inputs.columns import given_texts, shallow_copy
from resupply.grid.inputs.outage_tables import has_table, is_outage_table, outage_table_problems
from resupply.grid.inputs.schema import OUTAGE_TABLES

_TEXTS = ("name", "element")


def lay_outage_table(net: pandapowerNet, name: str, table: Table, informing: list[str]) -> None:
    """The file's rows take the place of the net's rows with the same names. The `informing` columns are not read."""
    headings = OUTAGE_TABLES[name]
    if not is_outage_table(name, list(table.columns)):
        table.note(f"it is unused, as it lacks the columns {listing(headings)}.")
        return
    table.note_unused(table.other_columns([*headings, *informing]))
    if not table.require(heading for heading in headings if heading != "repair_factor") or not len(table):
        return
    problems = table.findings.problems
    known = len(problems)
    numbers = table.numbers(heading for heading in headings if heading not in _TEXTS and heading in table.columns)
    texts = {heading: table.texts(heading) for heading in headings if heading in _TEXTS}
    rows = pd.DataFrame(texts | numbers, index=table.row_numbers)
    if len(problems) == known:
        trial = shallow_copy(net)
        trial.update(dict.fromkeys(OUTAGE_TABLES) | {name: rows})
        problems += [
            problem.replace(f"{name} ", f"{table.origin}, row ", 1).replace(f"{name}:", f"{table.origin}:", 1)
            for problem in outage_table_problems(trial)
        ]
    if has_table(net, name):
        given = set(map(folded, rows["name"]))
        earlier = given_texts(net, name, "name")
        is_kept = np.array([folded(word) not in given for word in earlier])
        if is_kept.any():
            table.note(f"the network's own {listing(dict.fromkeys(earlier[is_kept]))} stays; a rate of 0 removes one.")
            rows = pd.concat([net[name][is_kept], rows])
    net[name] = rows.reset_index(drop=True)
