"""The steps of a search under one objective.

Start from first departure first, solve the linear relaxation, and dive from it to a plan. Then take
turns at raising the bound, hotspot by hotspot, and at planning windows of the day again. Each step
runs only while the gap is open.
"""

import numpy as np

from optim.arrays import Floats
from optim.control import Control
from optim.core.choices import Choices
from optim.core.rounding import greedy_plan, round_to_plan
from optim.trajectories.master import Master
from optim.trajectories.params import SearchParams
from optim.trajectories.proof import prove
from optim.trajectories.relaxation import Relaxation
from optim.trajectories.state import SearchState
from optim.trajectories.windows import first_dive, plan_windows


def search(choices: Choices, params: SearchParams, control: Control) -> SearchState:
    """The finished search over any view of a problem's choices, without regard to fairness."""
    state = SearchState(choices, greedy_plan(choices).booked, params, control)
    branch_and_price(state, None)
    return state


def branch_and_price(state: SearchState, earlier: SearchState | None) -> None:
    relaxation = _relax(state, earlier)
    if relaxation and not state.closed and not state.out_of_time():
        first_dive(state, relaxation)
    _polish(state)
    proofs, windows = prove(state), plan_windows(state)
    on_bound, proving = 0.0, True
    while state.may_go_on():
        if proving and on_bound <= state.tuning.bound_effort * (before := state.spent):
            proving = next(proofs, False)
            on_bound += state.spent - before
        else:
            next(windows)


def bound_only(state: SearchState, earlier: SearchState | None) -> None:
    _relax(state, earlier)
    _polish(state)
    proofs = prove(state)
    while state.may_go_on() and next(proofs, False):
        pass


def restricted_master(state: SearchState, earlier: SearchState | None) -> None:
    """The thesis's finish: the integer program over the columns at hand."""
    _relax(state, earlier)
    at_hand = state.shares.picks
    master = _polish(state) or Master(state.choices, state.picks, state.fairness)
    if state.may_go_on():
        master.add_columns(at_hand)
        found = master.solve_whole(state.params.gap, state.params.effort, state.control, state.unit)
        state.out_of_time()
        state.offer(found.picks, "integer_program")


def _relax(state: SearchState, earlier: SearchState | None) -> Relaxation | None:
    """Solve the linear relaxation, from the prices of an earlier search, and round it."""
    choices, relaxation = state.choices, None
    price = earlier.prices.row if earlier and earlier.prices else np.zeros(len(choices.rows))
    if state.out_of_time():
        return None
    if state.fairness:
        state.shares = earlier.shares if earlier else state.shares
        _solve_linear(state, price)
    else:
        clock = state.control.until(state.tuning.relaxation_time)
        relaxation = Relaxation(choices, state.picks if earlier else choices.schedule, price)
        for prices in relaxation.converge(state.unit):
            state.prices = prices
            state.raise_bound(prices.bound, "generation")
            if state.out_of_time(clock):
                break
        state.shares, state.rounds = relaxation.mixture.shares(), relaxation.rounds
        state.columns = len(state.shares.share)
    state.offer(round_to_plan(choices, *state.shares).booked, "rounding")
    return relaxation


def _polish(state: SearchState) -> Master | None:
    """Make the prices exact, where the linear program is small enough for the simplex method."""
    if state.fairness or not state.prices or state.out_of_time():
        return None
    if np.isfinite(state.prices.row[state.prices.row > 0]).sum() > state.tuning.most_simplex_rows:
        return None
    return _solve_linear(state, state.prices.row)


def _solve_linear(state: SearchState, price: Floats) -> Master:
    master = Master(state.choices, state.picks, state.fairness)
    master.add_columns(state.shares.picks)
    rows = np.flatnonzero((price > 0) & (price < np.inf))
    if prices := master.generate(rows, state.control.until(state.tuning.relaxation_time)):
        state.prices, state.shares = prices, master.shares()
        state.rounds, state.columns = state.rounds + master.rounds, len(master.columns.option)
        state.raise_bound(prices.bound, "generation")
    state.timed_out |= prices is None
    return master
