"""A local search among the trajectories that the linear optimum prices almost as low as its own.

In a dense peak the linear optimum mixes many routes of equal cost, and branching has little to
go by. Here each flight in turn draws a trajectory, the cheaper the likelier, and may overload a
row for a fine. A row's fine is its shadow price, plus a part that grows while the row is
overloaded and fades otherwise. The cheapest state without an overload is kept.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from optim.arrays import Array, Floats, Ints, offsets
from optim.trajectories.model import NOTHING, Choice, all_rows, priced_costs, row_counts, total_cost
from optim.trajectories.pricing import NOT_AFTER, NOT_BEFORE, Ban
from optim.trajectories.relaxation import Relaxation
from optim.trajectories.space import Column
from optim.trajectories.tree import Tree

# Costs are in steps of ground delay of an average flight.
REDUCED_COST = 3.0  # the most that a candidate may cost above its flight's cheapest, as priced
TEMPERATURE = 0.15
FINE_GROWTH, FINE_FADING, LAST_SURCHARGE = 0.35, 0.98, 0.2
SAMPLES = 5  # of perturbed prices, under which candidates are sought
STAGES, SWEEPS = 24, 500


class Candidates(NamedTuple):
    """Flight i has the columns `start[i]:start[i + 1]`; only rows that can overflow are listed."""

    start: Ints
    cost: Floats
    row_start: Array
    rows: Array
    capacity: Ints


def load_kernel() -> None:
    none, index = np.empty(0), np.empty(0, np.uint32)
    nobody = Candidates(NOTHING, none, index, index, NOTHING)
    _sweeps(nobody, none, none, NOTHING, NOTHING, 0.0, np.random.default_rng(0))


def worth_annealing(tree: Tree) -> bool:
    """Branching closes a small gap sooner, and the fines know nothing of fairness."""
    if tree.model.objective.max_spread_min is not None:
        return False
    wide_gap = max(REDUCED_COST, len(tree.best) / 50) * _scale(tree.relaxation)
    return tree.cost - tree.bound > wide_gap > 0


def _scale(relaxation: Relaxation) -> float:
    problem = relaxation.model.problem
    return problem.rules.step_min * float(problem.flights.weight[relaxation.flights].mean())


def anneal(relaxation: Relaxation, start: Choice, rng: np.random.Generator) -> Choice:
    """The best valid choice met, or else `start`."""
    relaxation.impose(())
    relaxation.solve(lambda _: False)
    scale = _scale(relaxation)
    unique = {(each.flight, each.cost, each.rows.tobytes()): each for each in start}
    for each in _near_cheapest(relaxation, scale, rng):
        unique.setdefault((each.flight, each.cost, each.rows.tobytes()), each)
    columns = sorted(unique.values(), key=lambda column: column.flight)
    candidates, contested = _pack(relaxation, columns, scale)

    chosen, best = candidates.start[:-1].copy(), np.empty(len(start), np.int64)
    price, fine = relaxation.price[contested] / scale, np.zeros(len(contested))
    cost = to_beat = total_cost(start) / scale - 1e-6
    for surcharge in np.linspace(0, LAST_SURCHARGE, STAGES):
        if not relaxation.control.expired:
            cost = _sweeps(candidates, price + surcharge, fine, chosen, best, cost, rng)
    return [columns[index] for index in best] if cost < to_beat else start


def _near_cheapest(relaxation: Relaxation, scale: float, rng: np.random.Generator) -> list[Column]:
    price, limit = relaxation.price, relaxation.flight_value + REDUCED_COST * scale
    found = [column for column in (*relaxation.base, *relaxation.master.columns) if column]
    found += _by_departure(relaxation, price, limit)
    n_limits = len(relaxation.model.space.grid.capacity)
    for _ in range(SAMPLES):
        perturbed = price * rng.uniform(0.3, 1.7, len(price))
        perturbed[:n_limits] += rng.exponential(scale, n_limits) * (rng.random(n_limits) < 0.15)
        found += _by_departure(relaxation, perturbed, limit + REDUCED_COST * scale)
    value = priced_costs(found, price)
    index = np.searchsorted(relaxation.flights, [column.flight for column in found])
    return [found[each] for each in np.flatnonzero(value <= limit[index] + 1e-6)]


def _by_departure(relaxation: Relaxation, price: Floats, ceiling: Floats) -> list[Column]:
    """For each flight and slot, the cheapest column below the flight's ceiling."""
    model, found = relaxation.model, []
    table, tariff = model.space.timetable, model.space.tariff
    for slot in range(table.n_slots):
        own = tariff.weight[relaxation.flights] * tariff.delay[slot, 0] < ceiling
        if own.any() and not relaxation.control.expired:
            flights = relaxation.flights[own]
            leaves = (flights, table.origin[flights], table.first_step[flights] + slot)
            bans = [
                Ban(flight, kind, origin, step)
                for flight, origin, step in zip(*(each.tolist() for each in leaves), strict=True)
                for kind in (NOT_BEFORE, NOT_AFTER)
            ]
            found += model.cheapest(price, flights, ceiling[own], bans)
    return found


def _pack(relaxation: Relaxation, columns: list[Column], scale: float) -> tuple[Candidates, Ints]:
    flight = np.searchsorted(relaxation.flights, [column.flight for column in columns])
    owner, rows = np.repeat(np.arange(len(columns)), row_counts(columns)), all_rows(columns)
    n_rows = len(relaxation.capacity)
    users = np.bincount(np.unique(flight[owner] * n_rows + rows) % n_rows, minlength=n_rows)
    kept = (users > relaxation.capacity)[rows]
    contested, index = np.unique(rows[kept], return_inverse=True)
    return Candidates(
        start=offsets(np.bincount(flight)),
        cost=np.array([column.cost for column in columns]) / scale,
        # Unsigned indices spare the inner loop its checks for negative ones.
        row_start=offsets(np.bincount(owner[kept], minlength=len(columns))).astype(np.uint32),
        rows=index.astype(np.uint32),
        capacity=relaxation.capacity[contested],
    ), contested


@njit(cache=True, nogil=True, no_cfunc_wrapper=True, fastmath=True)
def _sweeps(
    candidates: Candidates,
    price: Floats,
    fine: Floats,
    chosen: Ints,
    best: Ints,
    best_cost: float,
    rng: np.random.Generator,
) -> float:
    """Move `chosen` and `fine` on. Valid states below `best_cost` go to `best`."""
    start, cost, row_start, rows, capacity = candidates
    room, total, overload = capacity.copy(), 0.0, 0
    for column in chosen:
        total += cost[column]
        for entry in range(row_start[column], row_start[column + 1]):
            room[rows[entry]] -= 1
            overload += room[rows[entry]] < 0
    toll, value = np.empty(len(room), np.float64), np.empty(len(cost), np.float64)
    for _ in range(SWEEPS):
        for row in range(len(room)):
            fine[row] = fine[row] + FINE_GROWTH if room[row] < 0 else fine[row] * FINE_FADING
            toll[row] = price[row] + fine[row] if room[row] <= 0 else 0.0
        for flight, column in enumerate(chosen):
            total -= cost[column]
            for entry in range(row_start[column], row_start[column + 1]):
                row = rows[entry]
                overload -= room[row] < 0
                room[row] += 1
                toll[row] = toll[row] if room[row] <= 0 else 0.0
            worth_drawing = 1e30
            for other in range(start[flight], start[flight + 1]):
                paid = cost[other]
                if paid < worth_drawing:
                    for entry in range(row_start[other], row_start[other + 1]):
                        paid += toll[rows[entry]]
                value[other], worth_drawing = paid, min(worth_drawing, paid + 6 * TEMPERATURE)
            odds = 0.0
            for other in range(start[flight], start[flight + 1]):
                if value[other] < worth_drawing:
                    own = np.exp((worth_drawing - value[other]) / TEMPERATURE)
                    odds += own
                    if own == odds or rng.random() * odds < own:
                        chosen[flight] = other
            total += cost[chosen[flight]]
            for entry in range(row_start[chosen[flight]], row_start[chosen[flight] + 1]):
                row = rows[entry]
                room[row] -= 1
                overload += room[row] < 0
                toll[row] = price[row] + fine[row] if room[row] <= 0 else 0.0
            if overload == 0 and total < best_cost:
                best_cost = total - 1e-6
                for each in range(len(chosen)):
                    best[each] = chosen[each]
    return best_cost
