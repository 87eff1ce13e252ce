"""Lists the choices that are nearly cheapest, so that an integer program can settle among them.

At any prices, a plan's cost exceeds the Lagrangian bound by at least what any one of its flights
pays above its cheapest choice: its reduced cost. So a plan within some margin of that bound uses
only choices within that margin, and the program over those gives a bound on all plans.
"""

import numpy as np

from optim.arrays import Ints
from optim.core.choices import Choices, Picks
from optim.core.improvement import step_cost
from optim.trajectories.relaxation import Prices

_ROUNDING = 1e-3  # added to each margin, as listing too much does no harm


def nearly_cheapest(
    choices: Choices, prices: Prices, flights: Ints, margin: float, most: int
) -> tuple[Picks, float]:
    """Up to `most` choices beyond one a flight, and the margin up to which none is missing."""
    most += len(flights)
    margin = max(margin, 0) + _ROUNDING
    reached, trial = 0.0, min(margin, step_cost(choices) / 4)
    while True:
        arguments = prices.row, flights, prices.value[flights] + trial, prices.delay[flights]
        complete = choices.find_all_within(*arguments)
        picks = choices.within(*arguments)
        reached = trial if complete else reached
        if len(picks.option) > most or not complete or trial >= margin:
            break
        trial = min(margin, 2 * trial)
    if len(picks.option) <= most:
        return picks, reached
    flight = choices.flight(picks)
    paid = choices.cost(picks, prices.row) + prices.delay[flight] * choices.delay(picks)
    reduced = paid - prices.value[flight]
    order = np.argsort(reduced, kind="stable")
    return picks.take(order[:most]), min(reached, float(reduced[order[most]]))
