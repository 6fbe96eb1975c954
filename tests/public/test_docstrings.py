"""Each public function explains itself, and the manual's page of functions shows every public name."""

import doctest
import inspect
import re
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

import resupply as rs
from tests.public.surface import PACKAGES

PUBLIC = {
    f"{package.__name__}.{name}": getattr(package, name)
    for package in map(import_module, PACKAGES)
    for name in package.__all__
}
FUNCTIONS = {name.rpartition(".")[2]: value for name, value in PUBLIC.items() if not inspect.isclass(value)}


def explained(function):
    """The names under `Args:`, and those of the function that "The other options are those of" points to."""
    text = inspect.getdoc(function) or ""
    section = re.search(r"^Args:\n((?: .*\n?)+)", text, re.MULTILINE)
    names = set(re.findall(r"^    \**(\w+): \S", section[1] if section else "", re.MULTILINE))
    other = re.search(r"other options are those of\s+`(\w+)`", text)
    return names | explained(FUNCTIONS[other[1]]) if other else names


def unexplained(function):
    return [name for name in inspect.signature(function).parameters if name not in explained(function)]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_gives_each_argument_what_comes_back_and_an_example(name):
    function = FUNCTIONS[name]
    assert unexplained(function) == []
    assert {"Returns:", "Example:"} <= set(inspect.getdoc(function).splitlines())


def test_an_argument_that_is_only_mentioned_is_caught():
    def study(net, years, workers):
        """Run for some `years`.

        Args:
            net: A net.

        The other options are those of `assess`.
        """

    assert unexplained(study) == ["years"]


def test_the_page_of_functions_shows_every_public_name():
    page = (Path(__file__).parents[2] / "docs/api.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"^::: (\S+)", page, re.MULTILINE)) == sorted(PUBLIC)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in PUBLIC if name.count(".") == 2])
def test_the_examples_of_the_study_packages_run(name):
    """Those of `resupply` itself are left out, as most of them read the user's own files."""
    namespace = {package: getattr(rs, package) for package in ("customers", "planning", "resources", "turbines")}
    namespace |= {"pd": pd, "rs": rs, "net": rs.load_network("rbts-bus2")}
    for owner in (rs.turbines.WearModel, PUBLIC[name]):  # The first makes the `model` that other examples use.
        test = doctest.DocTestParser().get_doctest(inspect.getdoc(owner), namespace, name, None, 0)
        said = []
        assert not doctest.DocTestRunner(verbose=False).run(test, out=said.append, clear_globs=False).failed, said
        namespace = test.globs
