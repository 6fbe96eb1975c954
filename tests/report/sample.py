"""A result with given contents, to test how results are shown apart from how they are found."""

from dataclasses import dataclass, field

import pandas as pd

from resupply.report.result import Result

AWKWARD_NAMES = [
    '<img src="x" onerror="document.title=1">',
    "</script><b id='injected'>",
    "=1+1",
    "[bold red]Mill[/] $x^$ Road",
    "Zürich\x1b[2J 北",
]


def sample_tables():
    return {
        "system": pd.Series({"saifi": 0.248211, "saidi_h": 1 / 3, "caidi_h": float("nan"), "asai": 0.99996195}),
        "load_points": pd.DataFrame(
            {"name": AWKWARD_NAMES, "customers": [10, 2000, 3, 40, 5], "lpid_h": [9.0, 1200.5, 30.0, None, 0.25]},
            index=[3, 5, 8, 13, 21],
        ),
    }


def plot_names(axes):
    axes.barh(AWKWARD_NAMES[:4], [1, 2, 3, 4])
    axes.set(title="Names", xlabel="MW")


@dataclass(frozen=True, eq=False, repr=False)
class Sample(Result):
    title = "Sample"
    given: dict = field(default_factory=sample_tables)
    plots: dict = field(default_factory=dict)
    assumptions: tuple = (f"{AWKWARD_NAMES[1]} is assumed.",)

    def summary(self):
        return f"The worst is {AWKWARD_NAMES[0]}."

    def tables(self):
        return self.given

    def _plots(self):
        return self.plots

    def _inputs(self):
        return {"seed": 7}
