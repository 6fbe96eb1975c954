"""What makes the figures of a network doubtful. A summary begins with that, as a reader may get no further."""

from abc import abstractmethod
from collections.abc import Iterator

import pandas as pd
from pandapower import pandapowerNet

from resupply.common.errors import place
from resupply.grid.inputs.asymmetric import folded
from resupply.grid.inputs.calibration_marks import LONG_REPAIRS, UNDONE, notes_starting
from resupply.grid.inputs.columns import is_blank
from resupply.grid.inputs.damage import currency_of, money_doubts
from resupply.grid.inputs.opendss_marks import opendss_doubts
from resupply.grid.inputs.schema import TRANSFORMERS
from resupply.grid.inputs.wording import counted
from resupply.reliability.assumptions import LIMIT_UNITS
from resupply.report.glossary import Term
from resupply.report.numbers import number
from resupply.report.result import Result

_NO_ROOM = "The limit is relaxed to that value and has no room, so it can block restorations."


class NetworkResult(Result):
    """A result that rests on a network's data."""

    def summary(self) -> str:
        return " ".join([*self._caveats(), self._answer()])

    @abstractmethod
    def _answer(self) -> str:
        """The rest of the summary."""

    @abstractmethod
    def _basis(self) -> tuple[pandapowerNet, pd.DataFrame]:
        """The net, and the limits that it breaks when healthy."""

    def _caveats(self) -> tuple[str, ...]:
        net, relaxed = self._basis()
        origin = *super()._caveats(), *notes_starting(net, (UNDONE, LONG_REPAIRS)), *opendss_doubts(net)
        return *_broken_limits(relaxed), *origin, *_default_data(folded(net)), *money_doubts(net)

    def _currency(self) -> str:
        return currency_of(self._basis()[0])

    def _in_money(self, label: str) -> str:
        return Term(label, "cost").in_currency(self._currency()).heading

    def _money(self, amount: float | str) -> str:
        return f"{amount if isinstance(amount, str) else number(amount)} {self._currency()}".rstrip()


def _broken_limits(relaxed: pd.DataFrame) -> Iterator[str]:
    """The worst of the ratings and of the voltages."""
    is_voltage = relaxed["limit"].str.endswith("vm_pu")
    for rows in (relaxed[~is_voltage], relaxed[is_voltage]):
        if len(rows):
            worst = rows.loc[(abs(rows["relaxed_to"] - rows["given"]) / rows["given"].clip(lower=1e-9)).idxmax()]
            unit = LIMIT_UNITS[worst["limit"]]
            others = f", the worst of {len(rows):,} such" * (len(rows) > 1)
            found, given = (f"{number(worst[name], 3)} {unit}" for name in ("relaxed_to", "given"))
            yield (
                f"With no fault, {place(worst['element'], worst['element_index'], worst['name'])} is at "
                f"{found} against a limit of {given}{others}. {_NO_ROOM}"
            )


def _default_data(net: pandapowerNet) -> Iterator[str]:
    counts = {
        "line": is_blank(net, "line", "failure_rate_per_km_year", "failure_rate_per_year").sum(),
        "transformer": sum(is_blank(net, table, "failure_rate_per_year").sum() for table in TRANSFORMERS),
    }
    if named := [counted(count, noun) for noun, count in counts.items() if count]:
        yield f"Default failure rates stand in for {' and '.join(named)}."
    if count := is_blank(net, "load", "customers").sum():
        yield f"One customer each is assumed for {counted(count, 'load')}."
