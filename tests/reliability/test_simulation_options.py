"""The options of `simulate` that must be refused before any work."""

import numpy as np
import pytest

import resupply as rs
from tests.judges.sketch import Sketch, breaker


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"repair_cv": 0.3}, r'repair_cv is 0\.3, but repair is "exponential"'),
        ({"repair": np.array(["fixed", "lognormal"])}, "repair is array"),
        ({"shedding": ["whole"]}, r"shedding is \['whole'\]"),
    ],
)
def test_an_option_that_cannot_be_followed_is_refused(options, message):
    net = Sketch().source("S").line("S", "A", breaker(), rate=1.0, repair_h=5.0).load("A", 1.0).net()
    with pytest.raises(rs.InputError, match=message):
        rs.simulate(net, **options)
