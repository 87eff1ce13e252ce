"""Finds the stretches of the day where a plan falls furthest short of the linear optimum.

A plan's cost above the Lagrangian bound is the sum of two regrets: each flight's priced cost above
its cheapest, and the price of each unit of capacity left unused. Both have a place in time.
"""

from collections.abc import Callable, Iterator

import numpy as np

from optim.arrays import Floats, Ints
from optim.trajectories.model import Choice, Model, priced_costs
from optim.trajectories.relaxation import Relaxation


def most_aloft(model: Model) -> int:
    """As scheduled."""
    departures = np.sort(model.problem.flights.departure)
    arrivals = np.sort(model.problem.flights.departure + model.space.routing.fastest)
    landed = np.searchsorted(arrivals, departures, "right")
    return int((np.arange(len(departures)) + 1 - landed).max())


def worst_windows(
    root: Relaxation, current: Callable[[], Choice], size: int, least_regret: float
) -> Iterator[Ints]:
    """Sets of `size` flights close in time, the worst first; two share at most half."""
    space = root.model.space
    middle = root.model.problem.flights.departure + space.routing.fastest / 2
    order, size = np.argsort(middle, kind="stable"), min(size, len(middle))
    untried = np.ones(len(order) - size + 1, np.bool_)
    while untried.any():
        so_far = np.append(0, np.cumsum(_regrets(root, current(), order, middle[order])))
        regret = so_far[size:] - so_far[:-size]
        if (worst := regret[untried].max()) < least_regret:
            return
        # Of the windows that hold about the same regret, the middle one has it in its centre.
        near_worst = np.flatnonzero(untried & (regret >= worst - abs(worst) / 20))
        first = near_worst[len(near_worst) // 2]
        untried[max(0, first - size // 2 + 1) : first + size // 2] = False
        yield np.sort(order[first : first + size])


def _regrets(root: Relaxation, choice: Choice, order: Ints, middles: Floats) -> Floats:
    """By position in `order`."""
    grid, paid = root.model.space.grid, priced_costs(choice, root.price)
    paid += root.step_price * [column.delay for column in choice]
    limits = root.master.rows[root.master.rows < len(grid.capacity)]
    unused = root.price[limits] * root.model.room(choice)[limits]
    place = np.searchsorted(middles[:-1], grid.row_step[limits])
    return (paid - root.flight_value)[order] + np.bincount(place, unused, len(order))
