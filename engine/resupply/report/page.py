"""The HTML of a result: one page that needs no network connection, and the shorter form for notebooks."""

import json
from dataclasses import dataclass, is_dataclass, replace
from datetime import date
from functools import cache
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from resupply.report.contents import Contents
from resupply.report.display import brief, displays, figures_of, headline, in_currency
from resupply.report.glossary import HEADLINE, Term, term, topic
from resupply.report.numbers import aligned, number
from resupply.report.plain import plain
from resupply.report.text import printable
from resupply.report.versions import versions

# These keep the page quick to open; the CSV files and the workbook hold every row.
_MOST_ROWS = 1_000
_MOST_RANKED_ROWS = 20_000
_MOST_CARDS = 6
_LONGEST_INPUT = 30_000  # A cell of a workbook holds little more.


@dataclass(frozen=True)
class _Card:
    term: Term
    value: str
    error: str
    aside: str = ""


def page_html(contents: Contents) -> str:
    """The whole report."""
    inputs, libraries = repeat_rows(contents)
    tables = displays(contents.tables, most_rows=_MOST_ROWS, most_ranked_rows=_MOST_RANKED_ROWS)
    return (
        _environment()
        .get_template("page.html")
        .render(
            contents=contents,
            cards=_cards(contents),
            leading=[
                (one, note)
                for one in in_currency(brief(contents.tables), contents.currency)
                if (note := topic(one.name).leads)
            ],
            view=contents.network_view(),
            plots=_plots(contents),
            tables=in_currency(tables, contents.currency),
            inputs=inputs,
            versions=dict(libraries),
            today=date.today(),
        )
    )


def notebook_html(contents: Contents) -> str:
    """The answer and the tables that matter most."""
    tables = in_currency(brief(contents.tables), contents.currency)
    return _environment().get_template("notebook.html").render(contents=contents, tables=tables)


def repeat_rows(contents: Contents) -> tuple[list[tuple[str, str]], list[tuple[str, str]]]:
    """The inputs and the versions that would repeat the study, as pairs of name and text."""
    given = {name: value for name, value in plain(contents.inputs).items() if value not in (None, [])}
    return [(name, _input_text(value)) for name, value in given.items()], list(versions().items())


def _input_text(value: Any) -> str:
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _LONGEST_INPUT else f"{text[:_LONGEST_INPUT]} … (cut short)"


def _cards(contents: Contents) -> list[_Card]:
    first = headline(contents.tables)
    if not isinstance(first, pd.Series) or first.index.inferred_type != "string" or first.index.name is not None:
        return []
    figures = figures_of(first)
    names = HEADLINE if set(HEADLINE) <= set(figures) else list(figures)[:_MOST_CARDS]
    cards = {
        name: _Card(term(name).in_currency(contents.currency), *figures[name].partition(" ± ")[::2]) for name in names
    }
    if "saidi_h" in cards:
        cards["saidi_h"] = replace(cards["saidi_h"], aside=f"{number(60 * first['saidi_h'], 3)} min")
    return list(cards.values())


def _plots(contents: Contents) -> list[tuple[str, str]]:
    if not contents.plots:
        return []
    from resupply.report.figures import inline_svg

    return [(topic(name).title, inline_svg(name, plot)) for name, plot in contents.plots.items()]


def _json_fields(value: Any) -> Any:
    return vars(value) if is_dataclass(value) else plain(value)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("resupply.report", "assets"),
        autoescape=True,
        extensions=["jinja2.ext.do"],
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(aligned=aligned, number=number, printable=printable, term=term)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False, "default": _json_fields}
    return environment
