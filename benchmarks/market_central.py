"""Eq. 9 as one quadratic program with every airline's costs in hand: the market's yardstick.

It works on the fluxes of the Eulerian model and uses a general solver, so it shares no search with
the airlines. It ignores rotations and the limit on airborne delay.
"""

import clarabel
import numpy as np
from scipy import sparse

from optim.arrays import NONE, Ints
from optim.core.build import build_choices
from optim.market.corridors import build_corridors
from optim.market.costs import AirlineCosts
from optim.market.eulerian import flow_model
from optim.market.params import Params
from optim.problem import Problem


def central_cost(problem: Problem, params: Params) -> float:
    """The least total cost. The unknowns are the fluxes, the shortfalls, their positive parts."""
    costs = AirlineCosts(build_choices(problem), params, np.arange(problem.n_flights))
    model = flow_model(costs, build_corridors(problem))
    arcs, n_states, n_rows = model.arcs, len(model.start) - 1, len(costs.rate)
    conservation = _incidence(arcs.tail, n_states) - _incidence(arcs.head, n_states)
    supply = np.arange(n_states) < len(costs.flights)
    identity, n_arcs = sparse.eye_array(n_rows), len(arcs.move)
    change = identity - sparse.eye_array(n_rows, k=-1)
    matrix = sparse.block_array(
        [
            [conservation, None, None],
            [_incidence(arcs.backlog_cell, n_rows), change, None],
            [None, identity, -identity],
            [model.uses, None, None],
            [-sparse.eye_array(n_arcs), None, None],
        ],
        format="csc",
    )
    due = np.bincount(costs.first_cell + costs.choices.on_time, minlength=n_rows)
    capacity = costs.choices.rows.capacity
    bounds = np.concatenate((supply, due, np.zeros(n_rows), capacity, np.zeros(n_arcs)))
    n_equal = n_states + n_rows
    cones = [clarabel.ZeroConeT(n_equal), clarabel.NonnegativeConeT(len(bounds) - n_equal)]
    squares = sparse.diags_array(np.append(np.zeros(n_arcs + n_rows), 2 * costs.rate))
    linear = np.append(model.arc_cost, np.zeros(2 * n_rows))
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    result = clarabel.DefaultSolver(
        squares.tocsc(), linear, matrix, bounds, cones, settings
    ).solve()
    if result.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
        raise RuntimeError(f"the central solve ended with status {result.status}")
    return result.obj_val


def _incidence(row: Ints, n_rows: int) -> sparse.csr_array:
    """A 1 in the given row of each column, unless that is NONE."""
    column = np.flatnonzero(row != NONE)
    return sparse.csr_array((np.ones(len(column)), (row[column], column)), (n_rows, len(row)))
