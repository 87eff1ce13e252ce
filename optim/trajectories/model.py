"""One objective on one problem: its columns, and the plans that are made of them."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from optim.arrays import NONE, Floats, Ints, offsets
from optim.capacity import CapacityGrid
from optim.plan import Plan, Trajectory
from optim.problem import Problem
from optim.rotations import rotation_order
from optim.routing import Routing
from optim.trajectories.objective import Objective, build_tariff, cost_unit
from optim.trajectories.pricing import TOLERANCE, Ban, ban_table, book_in_turn, price_flights
from optim.trajectories.space import Column, Space, build_timetable, make_column, row_capacities

NOTHING = np.empty(0, np.int64)

Choice = list[Column]
"""One column for each flight of a set, in the order of the flights."""


def all_rows(columns: Iterable[Column]) -> Ints:
    return np.concatenate([NOTHING, *(column.rows for column in columns)])


def row_counts(columns: Iterable[Column]) -> Ints:
    return np.array([len(column.rows) for column in columns], np.int64)


def priced_costs(columns: Sequence[Column], price: Floats) -> Floats:
    owner = np.repeat(np.arange(len(columns)), row_counts(columns))
    return np.bincount(owner, price[all_rows(columns)], len(columns)) + [c.cost for c in columns]


def total_cost(columns: Iterable[Column]) -> float:
    return math.fsum(column.cost for column in columns)


def as_plan(choice: Choice) -> Plan:
    return Plan.from_trajectories(
        [None if each.cancelled else Trajectory(each.links, each.times) for each in choice]
    )


class Model:
    def __init__(
        self, problem: Problem, routing: Routing, grid: CapacityGrid, objective: Objective
    ) -> None:
        self.problem, self.objective = problem, objective
        timetable, tariff = (
            build_timetable(problem, grid),
            build_tariff(problem, routing, objective),
        )
        self.space = Space(routing, grid, timetable, tariff)
        self.capacity = row_capacities(grid, timetable)
        self.unit = cost_unit(problem, objective)
        flights = problem.flights
        self.turn = np.argsort(rotation_order(flights.previous, flights.departure))
        self.step_share = problem.rules.step_min / np.bincount(flights.airline)
        """By airline: what one step of one flight's delay adds to its mean, in minutes."""
        self.prohibitive = float(flights.weight.sum() * tariff.cancel + 1e6)
        """Far more than cancelling every flight costs, which is always allowed and always fair."""

    def column(self, flight: int, trajectory: Trajectory | None) -> Column:
        return Column(*make_column(self.space, flight, *(trajectory or (NOTHING, NOTHING))))

    def room(self, columns: Iterable[Column]) -> Ints:
        return self.capacity - np.bincount(all_rows(columns), minlength=len(self.capacity))

    def round_up(self, bound: float) -> float:
        """The least cost that a plan can have, if none is below `bound`."""
        if not self.unit or math.isinf(bound):
            return bound
        return self.unit * math.ceil((bound - TOLERANCE * max(1, abs(bound))) / self.unit)

    def mean_delays_min(self, columns: Sequence[Column]) -> Floats:
        """What these columns add to each airline's mean delay."""
        airline = self.problem.flights.airline[[column.flight for column in columns]]
        steps = np.bincount(airline, [column.delay for column in columns], len(self.step_share))
        return steps * self.step_share

    def worth(self, choice: Choice, other_means: Floats | float = 0.0) -> float:
        """The cost, or for an unfair choice a prohibitive one that falls as it gets fairer."""
        cost, spread = total_cost(choice), self.objective.max_spread_min
        if spread is None or not choice:
            return cost
        means = other_means + self.mean_delays_min(choice)
        if np.ptp(means) <= spread + 1e-9:
            return cost
        levels = np.append(means, means - spread)[:, None]
        outside = np.maximum(levels - means, means - spread - levels).clip(0).sum(axis=1).min()
        return cost + self.prohibitive * (1 + float(outside))

    def adopt(self, columns: Iterable[Column]) -> list[Column]:
        """Another model's columns, at this one's costs."""
        return [Column(*make_column(self.space, c.flight, c.links, c.times)) for c in columns]

    def cheapest(
        self, price: Floats, flights: Ints, ceiling: Floats, bans: Sequence[Ban] = ()
    ) -> list[Column]:
        """The cheapest priced column of each flight that has one below its ceiling."""
        unpriced_delay, table = np.zeros(len(flights)), ban_table(bans)
        _, found = price_flights(self.space, price, flights, unpriced_delay, ceiling, table)
        return [Column(*each) for each in found]

    def first_departure_first(self) -> Choice:
        """The thesis's Algorithm 1: in order of departure, the cheapest trajectory still free."""
        booked = self.book(self.capacity.copy(), range(self.problem.n_flights))
        return sorted(booked, key=lambda column: column.flight)

    def book(self, room: Ints, flights: Iterable[int], held: Sequence[Column] = ()) -> list[Column]:
        """Give each flight in turn its cheapest free trajectory, in exchange for one `held`."""
        order = np.array(sorted(flights, key=self.turn.__getitem__), np.int64)
        if not len(order):
            return []
        held = sorted(held, key=lambda column: self.turn[column.flight])
        start = offsets(row_counts(held) if held else np.zeros_like(order))
        raw = book_in_turn(self.space, room, order, start, all_rows(held))
        return [Column(*each) for each in raw]

    def fit(self, room: Ints, wishes: Sequence[Column]) -> Choice | None:
        """Grant the wishes that fit, the first first, and book the other flights around them."""
        room, previous = room.copy(), self.problem.flights.previous
        granted = {}
        for column in wishes:
            if (room[column.rows] > 0).all():
                room[column.rows] -= 1
                granted[column.flight] = column
        refused = {column.flight for column in wishes} - granted.keys()
        # A flight can always be booked, if only as cancelled, while none is waiting for it.
        for flight in sorted(granted, key=self.turn.__getitem__):
            if previous[flight] != NONE and previous[flight] in refused:
                room[granted.pop(flight).rows] += 1
                refused.add(flight)
        booked = self.book(room, refused)
        if (room[all_rows(booked)] < 0).any():
            return None
        return sorted([*granted.values(), *booked], key=lambda column: column.flight)

    def settle(self, room: Ints, choice: Choice) -> Choice:
        """Offer each delayed flight any cheaper trajectory that the others leave free."""
        held = {each.flight: each for each in choice if each.delay or each.cost or each.cancelled}
        left = room - np.bincount(all_rows(choice), minlength=len(room))
        moved = {each.flight: each for each in self.book(left, held, list(held.values()))}
        if (left[all_rows(moved.values())] < 0).any():
            return choice
        return [moved.get(column.flight, column) for column in choice]
