"""The least that a home could pay if it knew every hour's load, wind and price: a linear programme.

It shares no rule with the energy manager. An appliance may even split its use over several starts, so this is a bound.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def least_daily_cost(home, days, wind_kw, battery_kwh):
    hours, price = len(days.fixed_kw), days.price_per_kwh
    generation = wind_kw * days.wind
    one_way = np.sqrt(home.round_trip_efficiency)
    runs, choices = _starts(days.uses, hours)
    eye = sparse.eye(hours)
    # The variables are each hour's purchase, sale, spill, charging, discharging and usable charge, then the starts.
    equalities = sparse.bmat(
        [
            [eye, -eye, -eye, -eye, eye, None, -runs],
            [None, None, None, -one_way * eye, eye / one_way, eye - sparse.eye(hours, k=-1), None],
            [None, None, None, None, None, None, choices],
        ]
    )
    by_day = sparse.kron(sparse.eye(hours // 24), np.ones((1, 24)))
    sales = by_day @ sparse.eye(hours, equalities.shape[1], k=hours)
    upper = [np.inf, np.inf, generation, home.converter_kw, home.converter_kw, home.depth_of_discharge * battery_kwh]
    upper = np.concatenate([*(np.broadcast_to(limit, hours) for limit in upper), np.ones(runs.shape[1])])
    solved = linprog(
        np.concatenate([price, home.selling_discount_per_kwh - price, np.zeros(len(upper) - 2 * hours)]),
        A_ub=sales,
        b_ub=np.full(hours // 24, home.max_sales_kwh_per_day),
        A_eq=equalities,
        b_eq=np.concatenate([days.fixed_kw - generation, np.zeros(hours), np.ones(choices.shape[0])]),
        bounds=np.column_stack([np.zeros(len(upper)), upper]),
    )
    assert solved.success, solved.message
    equipment = (
        home.generation_cost_per_kwh * generation.sum() + home.battery_cost_per_kwh_year * battery_kwh * hours / 8760
    )
    return (solved.fun + equipment) / (hours // 24)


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
