"""Finds plans: by a dive over the whole day, and then by planning windows of it again."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optim.arrays import Ints
from optim.core.choices import Choices, Picks
from optim.core.improvement import ImprovementParams, improve
from optim.core.ledger import Ledger
from optim.core.rounding import round_to_plan
from optim.trajectories.enumeration import nearly_cheapest
from optim.trajectories.master import Master
from optim.trajectories.recombination import recombine
from optim.trajectories.relaxation import Prices, Relaxation
from optim.trajectories.state import SearchState

_IMPROVEMENT = ImprovementParams(tries=100, first_temperature=0.7, most_ejections=12)


def first_dive(state: SearchState, relaxation: Relaxation) -> None:
    before = relaxation.work
    proposal = relaxation.dive(state.rng, state.control)
    dive_work = (relaxation.work - before) / state.tuning.effort_a_dive
    state.work_an_effort = max(state.work_an_effort, dive_work)
    state.timed_out |= relaxation.hurried
    state.offer(round_to_plan(state.choices, *proposal).booked, "rounding")


def plan_windows(state: SearchState) -> Iterator[None]:
    """Each step plans the flights around one time again, with all others fixed."""
    prices, n_flights = state.prices, state.choices.problem.n_flights
    assert prices
    if state.fairness:
        for size in itertools.cycle((1, 2, 1, 4)):
            _solve_fairly(state, _window(state, prices, size * state.tuning.fair_window), prices)
            yield
    state.before_improvement = state.picks
    state.offer(_improved(state, state.picks, prices), "windows")
    yield
    for share in itertools.cycle(state.tuning.window_shares):
        plan = _dive(state, _window(state, prices, round(share * n_flights)), prices)
        plan = _improved(state, plan, prices) if share == 1 else plan
        state.offer(recombine(state.choices, state.picks, plan), "windows")
        yield


def _window(state: SearchState, prices: Prices, size: int) -> Ints:
    """The flights nearest in time to one that is drawn by how much it pays above its cheapest."""
    choices, picks = state.choices, state.picks
    regret = np.maximum(choices.cost(picks, prices.row) - prices.value, 0) + 1e-6
    middle = choices.departure(picks) + choices.arrival(picks)
    centre = middle[state.rng.choice(len(regret), p=regret / regret.sum())]
    return np.sort(np.argsort(np.abs(middle - centre), kind="stable")[: max(size, 20)])


def _others(state: SearchState, flights: Ints) -> tuple[Picks, Choices]:
    """The picks of all other flights, and a view with the capacity that they leave."""
    choices = state.choices
    others = state.picks.take(~np.isin(choices.all_flights, flights))
    return others, choices.with_capacity(choices.rows.capacity - choices.load(others))


def _dive(state: SearchState, flights: Ints, prices: Prices) -> Picks:
    others, view = _others(state, flights)
    relaxation = Relaxation(view, state.picks.take(flights), prices.row)
    relaxation.iterate(2 * relaxation.params.rounds_per_check)
    picks, share = relaxation.dive(state.rng, state.control)
    priority = np.append(np.full(len(others.option), np.inf), share)
    state.spend(relaxation.work)
    state.timed_out |= relaxation.hurried
    return round_to_plan(state.choices, Picks.joined(others, picks), priority).booked


def _improved(state: SearchState, plan: Picks, prices: Prices) -> Picks:
    params, enough = _IMPROVEMENT, state.bound * (1 + state.params.gap)
    control = replace(state.control, seed=int(state.rng.integers(2**31)))
    slow = state.choices.search_effort > params.stages  # each stage would search twice
    ledger = Ledger(state.choices.known() if slow else state.choices, plan)
    state.spend(5 * params.tries * int(np.count_nonzero(state.choices.cost(plan))))
    best = improve(ledger, control, params, prices.row, enough).picks
    state.out_of_time()
    return recombine(state.choices, best, ledger.booked)


def _solve_fairly(state: SearchState, flights: Ints, prices: Prices) -> None:
    assert state.fairness
    others, view = _others(state, flights)
    fairness = state.fairness._replace(fixed_min=state.fairness.means_min(view, others))
    master = Master(view, state.picks.take(flights), fairness)
    picks, _ = nearly_cheapest(view, prices, flights, state.cost, 4 * len(flights))
    # A lucky airline's ties can fill that list, so every flight may also move by a slot.
    own = master.base.take(~view.cancelled(master.base) & ~view.problem.flights.exempt[flights])
    moved = (Picks(own.option, (own.slot + by).clip(0, view.n_slots - 1)) for by in (-1, 1))
    master.add_columns(Picks.joined(state.shares.picks, picks, *moved))
    found = master.solve_whole(state.params.gap / 2, 20, state.control, state.unit)
    state.spend(found.work / 8 + state.tuning.least_work)  # presolve removes most of it
    state.offer(state.picks.replaced(flights, found.picks), "windows")
