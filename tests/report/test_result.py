import json
import re

import matplotlib
import pandas as pd
import pytest

from resupply import InputError
from resupply.report.glossary import term
from resupply.report.numbers import estimate, number
from tests.report.sample import AWKWARD_NAMES, Sample, plot_names


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.248211, "0.2482"),
        (124_512.3, "124,512"),
        (0.99996195, "0.999962"),
        (9.99996, "10"),
        (-0.0, "0"),
        (3e-9, "3.00e-09"),
        (float("nan"), "–"),
    ],
)
def test_numbers_read_as_an_engineer_writes_them(value, text):
    assert number(value) == text


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [(3.61349, 0.0251, "3.613 ± 0.025"), (124_512, 1_840, "124,500 ± 1,800"), (2.0, 0.0, "2 ± 0")],
)
def test_an_estimate_is_rounded_to_its_error(value, error, text):
    assert estimate(value, error) == text


@pytest.mark.parametrize(
    ("name", "label", "unit"),
    [
        ("repair_time_h", "Repair time", "h"),
        ("failure_rate_per_km_year", "Failure rate", "/km year"),
        ("saidi_h_change_percent", "SAIDI change", "%"),
        ("year", "Year", ""),
    ],
)
def test_headings_come_from_column_names(name, label, unit):
    assert (term(name).label, term(name).unit) == (label, unit)


def test_json_is_strict_and_unrounded():
    figures = json.loads(json.dumps(Sample().to_dict(), allow_nan=False))

    assert figures["system"] == {"saifi": 0.248211, "saidi_h": 1 / 3, "caidi_h": None, "asai": 0.99996195}
    assert figures["load_points"][1] == {"index": 5, "name": AWKWARD_NAMES[1], "customers": 2000, "lpid_h": 1200.5}


def test_terminal_shows_units_and_the_worst_rows_first_with_names_as_text():
    text = str(Sample())

    assert re.search(r"SAIDI +0\.3333 +h/year", text)
    assert text.index("</script>") < text.index("=1+1") < text.index("[bold red]Mill[/] $x^$ Road")
    assert "\x1b" not in text


def test_terminal_cuts_no_figure_of_a_wide_table():
    wide = pd.DataFrame({f"column_{n}_mwh": [1_000_001.0 + n] for n in range(30)})
    text = str(Sample({"table": wide}))

    assert all(f"{1_000_001 + n:,}" in text for n in range(30))
    assert max(map(len, text.splitlines())) <= 100


def test_terminal_sums_the_loads_of_a_long_timeline_and_shows_its_end():
    loads = pd.DataFrame({"time_h": 0.0, "action": "interrupted", "element": "load", "element_index": range(500)})
    end = pd.DataFrame([{"time_h": 9.0, "action": "repaired", "element": "line", "element_index": 7}])
    timeline = pd.concat([loads.assign(p_mw=0.25), end], ignore_index=True).assign(name=None, detail="")

    assert re.search(
        r"interrupted +load +125 +500 load points\n +9 +repaired +line +7 ", str(Sample({"timeline": timeline}))
    )


def test_standard_errors_stand_beside_their_estimates():
    tables = {"system": pd.Series({"saidi_h": 3.61349}), "standard_error": pd.Series({"saidi_h": 0.0251})}
    assert "3.613 ± 0.025" in str(Sample(tables))


def test_notebook_shows_the_answer_with_names_as_text():
    html = Sample()._repr_html_()

    assert "0.2482" in html
    assert "&lt;img src=" in html
    assert not re.search("<img|<b id|</script", html)


def test_each_plot_is_a_figure_and_the_callers_style_is_untouched():
    result, before = Sample(plots={"names": plot_names}), matplotlib.rcParams["axes.prop_cycle"].by_key()

    figure = result.figure(*result.figure_names)
    assert [bar.get_width() for bar in figure.axes[0].patches] == [1, 2, 3, 4]
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert matplotlib.rcParams["axes.prop_cycle"].by_key() == before
    with pytest.raises(InputError, match='did you mean "names"'):
        result.figure("name")


def test_terminal_shows_where_storage_goes_however_many_sites_there_are():
    sites = pd.DataFrame({"name": [f"Site {n}" for n in range(30)], "capacity_mwh": [0.0] * 29 + [1.5]})
    text = str(Sample({"totals": pd.Series({"total_cost": 1.0}), "sites": sites}))
    assert text.index("Site 29") < text.index("Site 0")
