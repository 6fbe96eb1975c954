"""No public name disappears or changes its default, and none becomes public by accident."""

import re
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import pytest

import resupply as rs
from tests.public.surface import PACKAGES, PARTS, promised

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("part", PARTS)
def test_the_public_names_are_those_that_were_promised(part):
    if part == "pv_module_results":
        pytest.importorskip("pvlib", reason="needs the extra pv")
    today, promise = set(PARTS[part]()), promised(part)
    assert sorted(promise - today) == [], "These were promised for good; keep them working."
    assert sorted(today - promise) == [], "Make these private, or promise them with `python -m tests.public`."


def test_the_reference_lists_every_export():
    page = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    listed = set(re.findall(r"`(\w+)[`(]", page))
    assert [name for package in PACKAGES for name in import_module(package).__all__ if name not in listed] == []


def test_the_site_lists_every_page():
    site = (ROOT / "mkdocs.yml").read_text(encoding="utf-8")
    assert [page.name for page in ROOT.glob("docs/*.md") if f" {page.name}" not in site] == []


def test_the_package_gives_the_version_that_was_installed():
    assert rs.__version__ == version("resupply")


def test_an_unknown_name_is_an_attribute_error():
    assert not hasattr(rs, "asess") and not hasattr(rs.resources, "sun")
