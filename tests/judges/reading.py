"""Reading the engine's results on a sketch. With one fault a year, an index is the effect of that one outage."""

import pytest

import resupply as rs


def assessed(sketch, **options):
    return rs.assess(sketch.net(), devices="as-is", **options)


def simulated(sketch, years, repair="fixed", **options):
    return rs.simulate(sketch.net(), years=years, repair=repair, devices="as-is", **options)


def by_name(result, column="lpid_h"):
    """A load point index, by the names of the loads."""
    return result.load_points.set_index("name")[column].to_dict()


def events(result, action, fault=("line", 0)):
    """The rows of a fault's timeline with this action."""
    timeline = result.explain(*fault).timeline
    return timeline[timeline.action == action]


def about(expected):
    """Equal but for the model's margins: a limit holds up to 0.01 points of loading or 1e-4 pu beyond it."""
    return pytest.approx(expected, rel=2e-3, abs=1e-6)


def assert_within_errors(estimate, standard_error, truth):
    """A sound estimate misses by four standard errors once in 16,000 seeds. A wide error would prove nothing."""
    assert abs(estimate - truth) <= 4 * standard_error, f"{estimate} ± {standard_error} is not {truth}"
    assert standard_error <= 0.1 * truth


def assert_agrees(simulation, **truths):
    for index, truth in truths.items():
        assert_within_errors(simulation.system[index], simulation.standard_error[index], truth)
