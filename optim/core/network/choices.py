"""The choices of the network form. Each path that a search finds becomes an option."""

from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Floats, Ints, offsets, ranges
from optim.core.choices import Choices, Picks, Priced
from optim.core.costs import Costs
from optim.core.counting import Itineraries, option_spans
from optim.core.network import search
from optim.core.network.alternatives import alternative_routes
from optim.core.network.enumeration import PARTIAL_PATH, list_paths
from optim.core.network.graph import Paths, Tolls, build_graph, new_paths, new_workspace
from optim.core.rows import build_rows
from optim.plan import AnyPlan, Plan
from optim.problem import Problem, Stays
from optim.routing import build_routing, flown_at_speed, scheduled_plan

MAX_LISTED_PATHS, MAX_LISTING_STEPS = 100_000, 20_000_000  # a second or two
_SEARCHES_A_THREAD = 200
_LINKS_A_PRICING = 1000
_NO_PRICE, _NO_SLACK = np.empty(0), np.empty(0, np.int64)


class Legs(NamedTuple):
    """Path i has the legs `start[i]:start[i + 1]`, with steps counted from its departure."""

    start: Ints
    link: Ints
    exit: Ints

    @property
    def path(self) -> Ints:
        return np.repeat(np.arange(len(self.start) - 1), np.diff(self.start))

    @property
    def entry(self) -> Ints:
        return np.where(np.diff(self.path, prepend=NONE) > 0, 0, np.roll(self.exit, 1))

    def take(self, paths: Ints) -> "Legs":
        count = np.diff(self.start)[paths]
        legs = ranges(self.start[paths], count)
        return Legs(offsets(count), self.link[legs], self.exit[legs])

    def followed_by(self, other: "Legs") -> "Legs":
        start = np.append(self.start, self.start[-1] + other.start[1:])
        return Legs(start, np.append(self.link, other.link), np.append(self.exit, other.exit))


class _Found:
    """The paths behind the pool's options. All views share it."""

    def __init__(self, n_flights: int) -> None:
        self.legs = Legs(np.zeros(n_flights + 1, np.int64), _NO_SLACK, _NO_SLACK)
        self.option: dict[tuple[int, bytes], int] = {}


class NetworkChoices(Choices):
    """A flight's reference is its fastest route. Fuel counts only if the first costs price it."""

    def __init__(self, problem: Problem, costs: Costs, holding: bool, threads: int) -> None:
        self.routing = routing = build_routing(problem)
        rows = build_rows(problem, routing.fastest + problem.rules.max_airborne)
        super().__init__(rows, costs, threads)
        with_fuel = costs.fuel_cost_per_kg > 0
        self.graph = build_graph(self.rows, routing, holding=holding, with_fuel=with_fuel)
        self.searches, self.search_effort = True, problem.n_links // _LINKS_A_PRICING
        self._found = _Found(problem.n_flights)
        self.picks(scheduled_plan(problem, routing))

    def limit_holding(self, longest_hold: Ints) -> None:
        """From now on, find no path that loses more steps on a link, unless that is its last."""
        self.graph = self.graph._replace(longest_hold=longest_hold)

    def legs(self, options: Ints) -> Legs:
        return self._found.legs.take(options)

    def plan(self, picks: Picks) -> Plan:
        legs = self.legs(picks.option)
        departure = self.departure(picks)[legs.path]
        times = departure + legs.entry, departure + legs.exit
        return Plan(self.cancelled(picks), legs.start, legs.link, *times)

    def picks(self, plan: AnyPlan) -> Picks:
        assert isinstance(plan, Plan)
        flown, departure = np.flatnonzero(~plan.cancelled), plan.departure
        legs = Legs(plan.leg_start, plan.leg_link, plan.leg_exit - departure[plan.leg_flight])
        option = self.all_flights.copy()
        option[flown] = self.options_of(flown, legs.take(flown))
        moved = np.where(plan.cancelled, 0, departure - self.problem.flights.departure)
        return Picks(option, self.on_time + moved)

    def options_of(self, flights: Ints, legs: Legs) -> Ints:
        """The option of each of these sound paths, added to the pool if it is new."""
        numbers, first_new = self._found.option, len(self.pool.table)
        text = np.column_stack((legs.link, legs.exit)).astype(np.int32).tobytes()
        ends, shift = (8 * legs.start).tolist(), first_new - len(numbers)
        keys = zip(flights.tolist(), ends, ends[1:], strict=False)
        option = np.array(
            [numbers.setdefault((f, text[a:b]), len(numbers) + shift) for f, a, b in keys], np.int64
        )
        distinct, first = np.unique(option, return_index=True)
        if len(new := first[distinct >= first_new]):
            self._add(flights[new], legs.take(new))
        return option

    def cheapest(
        self,
        price: Floats,
        flights: Ints,
        ceiling: Floats | None = None,
        delay_price: Floats | None = None,
    ) -> Priced:
        bound, picks = priced = super().cheapest(price, flights, ceiling, delay_price)
        if not self.searches:
            return priced
        rate = np.zeros(len(flights)) if delay_price is None else delay_price
        asked = np.flatnonzero((bound > 0) | (rate < 0))
        arrays, tolls = self.arrays, Tolls(self.rows.row_from, price, _NO_SLACK)

        def run(stretch: slice) -> Paths:
            share = asked[stretch]
            own, found = bound[share], self._space_for(flights[share])
            work = new_workspace(self.problem, self.routing)
            search.cheapest(
                arrays, self.graph, tolls, work, flights[share], rate[share], own, found
            )
            bound[share] = own
            found.owner[: found.n_paths[0]] = share[found.owner[: found.n_paths[0]]]
            return found

        results = self._in_threads(run, len(asked), _SEARCHES_A_THREAD)
        owner, found = self._register(flights, *results)
        picks.option[owner], picks.slot[owner] = found
        return priced

    def find_all_within(
        self, price: Floats, flights: Ints, limit: Floats, delay_price: Floats | None = None
    ) -> bool:
        if not self.searches:
            return True
        rate = np.zeros(len(flights)) if delay_price is None else delay_price
        work = new_workspace(self.problem, self.routing)
        found = new_paths(MAX_LISTED_PATHS, 16 * MAX_LISTED_PATHS)
        branches = np.diff(self.routing.out_start).max(initial=1) * len(work.to_come)
        stack = np.empty(len(work.links) * branches, PARTIAL_PATH)
        shared = self.arrays, self.graph, Tolls(self.rows.row_from, price, _NO_SLACK), work
        complete = list_paths(*shared, flights, rate, limit, stack, MAX_LISTING_STEPS, found)
        if complete:
            self._register(flights, found)
        return complete

    def find_alternatives(self, flights: Ints, most: int) -> None:
        offered = alternative_routes(self.problem, self.routing, most, flights)
        legs = Legs(*flown_at_speed(self.routing, [route for own in offered for route in own]))
        self.options_of(np.repeat(flights, [len(own) for own in offered]), legs)

    def book_cheapest(self, slack: Ints, booked: Picks, flights: Ints) -> None:
        if not self.searches:
            super().book_cheapest(slack, booked, flights)
            return
        tolls, found = Tolls(self.rows.row_from, _NO_PRICE, slack), self._space_for(flights)
        work = new_workspace(self.problem, self.routing)
        search.book_cheapest(self.arrays, self.graph, tolls, work, *booked, flights, found)
        owner, picks = self._register(flights, found)
        booked.option[flights[owner]], booked.slot[flights[owner]] = picks

    def _space_for(self, flights: Ints) -> Paths:
        most_legs = self.routing.fastest[flights] + self.problem.rules.max_airborne
        return new_paths(len(flights), int(np.minimum(most_legs, self.problem.n_nodes).sum()))

    def _register(self, flights: Ints, *results: Paths) -> tuple[Ints, Picks]:
        """Each path's position in `flights`, and its pick. Threads do not change the numbering."""
        legs, owner, slot = self.legs(_NO_SLACK), _NO_SLACK, _NO_SLACK
        for found in results:
            count = found.n_paths[0]
            used = slice(found.start[count])
            legs = legs.followed_by(
                Legs(found.start[: count + 1], found.link[used], found.exit[used])
            )
            owner, slot = np.append(owner, found.owner[:count]), np.append(slot, found.slot[:count])
        order = np.argsort(owner, kind="stable")
        option = self.options_of(flights[owner[order]], legs.take(order))
        return owner[order], Picks(option, slot[order])

    def _add(self, flight: Ints, legs: Legs) -> None:
        graph, path, entry = self.graph, legs.path, legs.entry
        on_links, duration = Stays(path, legs.link, entry, legs.exit), legs.exit[legs.start[1:] - 1]
        sector = self.problem.links.sector[legs.link]
        crossings = Stays(*(each[sector != NONE] for each in on_links._replace(place=sector)))
        held = legs.exit - entry - self.routing.steps[legs.link]
        leg_kg = graph.link_fuel_kg[graph.fuel_group[flight[path]], legs.link]
        self.pool.add(
            flight,
            option_spans(self.rows, Itineraries(flight, duration, crossings, on_links)),
            duration=duration,
            late=duration - self.routing.fastest[flight],
            fuel_kg=np.bincount(path, leg_kg + held * graph.hold_fuel_kg[flight[path]]),
        )
        self._found.legs = self._found.legs.followed_by(legs)
