import numpy as np
import pytest

from optim.audit import audit, overloads
from optim.builder import Flight, Limit, Link
from optim.control import Control
from optim.core.build import build_choices
from optim.core.improvement import ImprovementParams, improve
from optim.core.ledger import Ledger
from optim.core.mixture import Mixture
from optim.core.rounding import greedy_plan, round_to_plan
from optim.problem import Kind
from tests.support.listed import limited_windows, listed_optimum, random_listed
from tests.support.problems import make_problem, random_problem

FORMS = pytest.mark.parametrize("draw", [random_listed, random_problem])


def random_picks(choices, seed):
    rng, flights = np.random.default_rng(seed), choices.all_flights
    choices.find_alternatives(flights, 3)
    every = choices.within(np.zeros(len(choices.rows)), flights, np.full(len(flights), np.inf))
    every = every.take(rng.permutation(len(every.option)))
    return every.take(np.unique(choices.flight(every), return_index=True)[1])


@FORMS
def test_the_rows_and_the_auditor_agree_on_any_plan(draw):
    for seed in range(40):
        choices = build_choices(problem := draw(seed, n_flights=12))
        picks, rows = random_picks(choices, seed), choices.rows
        excess = np.maximum(choices.load(picks) - rows.capacity, 0)
        verdict = audit(problem, plan := choices.plan(picks))
        assert excess[: rows.n_limits].sum() == overloads(problem, plan).excess.sum()
        assert excess[rows.n_limits :].any() == any(f.rule == "turnaround" for f in verdict.faults)
        assert choices.cost(picks) == pytest.approx(verdict.cost)
        assert np.array_equal(choices.uses(picks).sum(axis=0), choices.load(picks))


def test_the_auditor_counts_as_the_contract_says():
    for seed in range(40):
        choices = build_choices(problem := random_listed(seed, n_flights=10))
        plan, limits, load = choices.plan(random_picks(choices, seed)), problem.limits, {}
        for flight in np.flatnonzero(~plan.cancelled):
            for window in limited_windows(problem, plan.option[flight], plan.departure[flight]):
                load.setdefault(window, []).append(problem.flights.exempt[flight])
        broken = {
            (limits.kind[n], limits.resource[n], begin, limits.window[n])
            for (n, begin), exempt in load.items()
            if len(exempt) > max(limits.capacity[n], sum(exempt))
        }
        assert set(zip(*overloads(problem, plan)[:4], strict=True)) == broken


@FORMS
def test_rounding_makes_any_proposal_valid_and_keeps_a_valid_one(draw):
    for seed in range(40):
        choices = build_choices(problem := draw(seed, n_flights=12))
        ledger = round_to_plan(choices, random_picks(choices, seed))
        assert audit(problem, choices.plan(ledger.booked)).faults == []
        assert np.array_equal(round_to_plan(choices, ledger.booked).booked, ledger.booked)


@FORMS
def test_improvement_keeps_a_plan_valid_and_counts_its_cost(draw):
    gains = 0
    for seed in range(20):
        choices = build_choices(problem := draw(seed, n_flights=12))
        improved = improve(greedy_plan(choices), Control(seed), ImprovementParams())
        verdict = audit(problem, choices.plan(improved.picks))
        assert verdict.faults == []
        assert verdict.cost.sum() == pytest.approx(improved.cost)
        gains += improved.cost < improved.cost_before
    assert gains >= 10


def test_the_method_of_multipliers_reaches_the_linear_optimum():
    for seed in range(8):
        choices = build_choices(problem := random_listed(seed))
        capacity, mixture = choices.rows.capacity, Mixture(choices, greedy_plan(choices).booked)
        price, slope = np.zeros(len(capacity)), np.ones(len(capacity))
        for _ in range(1000):
            mixture.respond(price - slope * capacity, slope, sweeps=3)
            price = np.maximum(price + slope * (mixture.load - capacity), 0)
        least = choices.cheapest(np.where(capacity > 0, price, np.inf), choices.all_flights).bound
        optimum = listed_optimum(problem, relaxed=True)
        assert least.sum() - price @ capacity == pytest.approx(optimum, rel=0.01, abs=0.01)


def test_the_ledger_books_a_blocked_flight_after_the_other():
    flights = [Flight(name, "A", "B", 0) for name in "ab"]
    problem = make_problem([Link("AB", "A", "B", 2, "S")], flights, [Limit(Kind.SECTOR, "S", 1)])
    choices = build_choices(problem)
    ledger = Ledger(choices, choices.schedule)
    assert ledger.unbooked.tolist() == [1]
    ledger.complete()
    assert ledger.booked.slot.tolist() == [0, 2]


def test_a_row_is_assumed_unless_a_declared_limit_sets_it():
    limits = [Limit(Kind.SECTOR, "S", 2, 0, 4, assumed=True), Limit(Kind.SECTOR, "S", 1, 1, 2)]
    limits.append(Limit(Kind.SECTOR, "S", 3, 2, 3))
    problem = make_problem([Link("AB", "A", "B", 2, "S")], [Flight("a", "A", "B", 0)], limits)
    rows = build_choices(problem).rows.describe(np.arange(4))
    assert rows["capacity"].tolist() == [2, 1, 2, 2]
    assert rows["assumed"].tolist() == [True, False, True, True]
