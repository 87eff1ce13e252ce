"""The choices of the listed form: each flight's own options."""

from dataclasses import replace

import numpy as np

from optim.arrays import NONE, Floats
from optim.core.choices import Choices, Picks
from optim.core.costs import Costs
from optim.core.counting import listed_itineraries, option_spans
from optim.core.rows import Spans, build_rows
from optim.plan import AnyPlan, ListedPlan
from optim.problem import Listing, Problem


class ListedChoices(Choices):
    """Option k of the listing is option `n_flights + k` of the pool."""

    def __init__(self, problem: Problem, costs: Costs, threads: int) -> None:
        flights, listing = problem.flights, problem.listing
        assert listing is not None
        flight, longest = listing.flight, listing.duration.copy()
        for stays in (listing.crossings, listing.legs):
            np.maximum.at(longest, stays.option, stays.exit)
        by_flight = np.zeros(problem.n_flights, np.int64)
        np.maximum.at(by_flight, flight, longest)
        rows = build_rows(problem, by_flight)
        spans = option_spans(rows, listed_itineraries(listing))

        fixed = np.zeros(len(flight), np.bool_)
        fixed[listing.reference] = flights.exempt
        on_time = np.full(len(flight), problem.rules.max_advance)
        exempt_load = rows.load(Spans(*(each[fixed[spans.owner]] for each in spans)), on_time)
        capacity = np.maximum(rows.capacity - exempt_load, 0)
        super().__init__(replace(rows, capacity=capacity, exempt_load=exempt_load), costs, threads)
        self.pool.add(
            flight,
            Spans(*(each[~flights.exempt[flight[spans.owner]]] for each in spans)),
            duration=listing.duration,
            late=np.maximum(listing.duration - listing.duration[listing.reference][flight], 0),
            charge=listing.cost,
            fuel_kg=_above_thriftiest_kg(listing),
        )
        self.pool.table["next"][self.pool.reference[flights.exempt]] = NONE

    def plan(self, picks: Picks) -> ListedPlan:
        columns = picks.option - self.problem.n_flights, self.departure(picks), self.arrival(picks)
        return ListedPlan(*(np.where(self.cancelled(picks), NONE, each) for each in columns))

    def picks(self, plan: AnyPlan) -> Picks:
        assert isinstance(plan, ListedPlan)
        option = np.where(plan.cancelled, self.all_flights, self.problem.n_flights + plan.option)
        moved = np.where(plan.cancelled, 0, plan.departure - self.problem.flights.departure)
        return Picks(option, self.on_time + moved)


def _above_thriftiest_kg(listing: Listing) -> Floats:
    extra_kg, least = np.nan_to_num(listing.extra_fuel_kg), np.full(len(listing.reference), np.inf)
    np.minimum.at(least, listing.flight, extra_kg)
    return extra_kg - least[listing.flight]
