"""The least that a home could pay if it knew every hour's load, wind and price: a linear programme.

It shares no rule with the energy manager. An appliance may even split its use over several starts, so this is a bound.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp


def least_daily_cost(home, days, wind_kw=None, battery_kwh=None, *, whole_uses=False):
    """A size that is None is chosen too, up to 10 kW or 20 kWh. With `whole_uses` no use is split, which is slower."""
    hours = len(days.fixed_kw)
    price = days.price_per_kwh
    one_way = np.sqrt(home.round_trip_efficiency)
    runs, choices = _starts(days.uses, hours)
    eye = sparse.eye(hours)
    wind = sparse.csr_matrix(days.wind[:, None])
    usable = sparse.csr_matrix(np.full((hours, 1), home.depth_of_discharge))
    by_day = sparse.kron(sparse.eye(hours // 24), np.ones((1, 24)))
    # The variables are each hour's purchase, sale, spill, charging, discharging and usable charge, then the starts,
    # then the two sizes. The first three rows are equalities.
    rows = sparse.bmat(
        [
            [eye, -eye, -eye, -eye, eye, None, -runs, wind, None],
            [None, None, None, -one_way * eye, eye / one_way, eye - sparse.eye(hours, k=-1), None, None, None],
            [None, None, None, None, None, None, choices, None, None],
            [None, by_day, None, None, None, None, None, None, None],
            [None, None, eye, None, None, None, None, -wind, None],
            [None, None, None, None, None, eye, None, None, -usable],
        ]
    )
    equal = np.concatenate([days.fixed_kw, np.zeros(hours), np.ones(choices.shape[0])])
    most = np.concatenate([np.full(hours // 24, home.max_sales_kwh_per_day), np.zeros(2 * hours)])
    starts = runs.shape[1]
    hourly_limits = np.repeat([np.inf, np.inf, np.inf, home.converter_kw, home.converter_kw, np.inf], hours)
    largest = [10 if wind_kw is None else wind_kw, 20 if battery_kwh is None else battery_kwh]
    equipment = [home.generation_cost_per_kwh * days.wind.sum(), home.battery_cost_per_kwh_year * hours / 8760]
    solved = milp(
        np.concatenate([price, home.selling_discount_per_kwh - price, np.zeros(4 * hours + starts), equipment]),
        constraints=LinearConstraint(rows, np.r_[equal, np.full(len(most), -np.inf)], np.r_[equal, most]),
        bounds=Bounds(
            np.r_[np.zeros(6 * hours + starts), wind_kw or 0, battery_kwh or 0],
            np.r_[hourly_limits, np.ones(starts), largest],
        ),
        integrality=np.repeat([0, int(whole_uses), 0], [6 * hours, starts, 2]),
    )
    assert solved.success, solved.message
    return solved.fun / (hours // 24)


def _starts(uses, hours):
    """For each possible start of each use: the power that it draws by hour, and which use it belongs to."""
    starts = [
        (use, start) for use, asked in enumerate(uses.asked_h) for start in range(asked, uses.last_start_h[use] + 1)
    ]
    runs, choices = sparse.lil_matrix((hours, len(starts))), sparse.lil_matrix((len(uses.asked_h), len(starts)))
    for column, (use, start) in enumerate(starts):
        choices[use, column] = 1
        for hour in range(start, start + uses.duration_h[use]):
            runs[hour % hours, column] = uses.power_kw[use]
    return runs, choices
