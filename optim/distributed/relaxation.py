"""The relaxed model of one window, in which a flight may be divided between its choices.

Batches of rounds alternate with a search for choices that would lower the objective. The search
also gives the Lagrangian bound over every choice, so the gap is not just that of the candidates.
A flight with one candidate is a constant load, and a row counts only once it has been overloaded.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from optim.arrays import NONE, Array, Bools, Floats, Ints
from optim.control import Control
from optim.core.choices import Choices, Picks, Priced
from optim.distributed.admm import Admm
from optim.distributed.central import Central
from optim.distributed.model import FlowModel
from optim.distributed.params import Params
from optim.distributed.program import Agreement, Program
from optim.distributed.subgradient import Subgradient
from optim.distributed.tuning import TUNING

CANDIDATE = np.dtype(
    [
        ("flight", np.int64),
        ("option", np.int64),
        ("slot", np.int64),
        ("share", np.float64),
        ("idle", np.int64),  # searches since it last had a share
        ("surcharge", np.float64),  # added to its cost while flights are drawn to one choice
    ]
)

LEAST_SHARE = 1e-3
"""A smaller share is neither rounded nor published."""

_METHODS: dict[str, type] = {"admm": Admm, "subgradient": Subgradient, "central": Central}


def picks_of(candidates: Array) -> Picks:
    return Picks(candidates["option"].copy(), candidates["slot"].copy())


class Demand(NamedTuple):
    """What a window plans, and what the flights that are fixed leave for it."""

    flights: Ints  # in rising order
    capacity: Ints  # by row
    scheduled: Floats  # by row of eq. 11


class Relaxed(NamedTuple):
    candidates: Array  # records of CANDIDATE
    tolls: csr_array  # by candidate and centre
    priced_rows: Ints
    price: Floats  # of those
    divided: Ints  # the candidates that are the choices of `agreement`
    agreement: Agreement
    objective: float
    bound: float
    boundary_residual: float
    limit_excess: float
    converged: bool


class Relaxation:
    """Starts from the shares and prices of the window before, if there is one."""

    _price: Floats  # these two by watched row
    _slack_for: Ints  # batches

    def __init__(
        self, model: FlowModel, params: Params, demand: Demand, earlier: Relaxed | None
    ) -> None:
        self.model, self.demand, self._params = model, demand, params
        self._agree = _METHODS[params.coordination](len(model.parts.ids)).agree
        self._all_rows = model.own.with_capacity(demand.capacity)
        self.penalty = params.penalty * model.unit
        self.reports: list[Array] = []  # by batch, as in `Agreement`
        self.candidates = np.empty(0, CANDIDATE)
        self._deviation_price = np.zeros(len(demand.scheduled))
        price = np.zeros(len(demand.capacity))
        if earlier:
            price[earlier.priced_rows] = earlier.price
            own = earlier.candidates
            self.candidates = own[np.isin(own["flight"], demand.flights) & (own["share"] > 0)]
        self._schedule = model.own.schedule
        on_schedule = self._all_rows.load(self._schedule.take(demand.flights))
        self._excess = (on_schedule - demand.capacity).astype(np.float64)  # by row
        self._overloaded = np.flatnonzero(self._excess > 0)
        self._watch((demand.capacity == 0) | (price > 0), price)
        self._start_flights()
        self.watch_overloads()

    @property
    def price(self) -> Floats:
        """By row, watched or not."""
        price = np.zeros(len(self.demand.capacity))
        price[self._watched] = self._price
        return price

    def solve(self, control: Control) -> Relaxed:
        params, bound, rounds, agree = self._params, -np.inf, 0, False
        while True:
            # Centres that already agree wait only for new choices.
            batch = TUNING.first_batch + int(TUNING.batch_growth * rounds) * (not agree)
            batch = min(batch, TUNING.longest_batch, params.max_rounds - rounds)
            share, price = self.candidates["share"].copy(), self._price.copy()
            agreed, divided, objective = self.exchange(batch)
            candidates, rounds = self.candidates.copy(), rounds + batch
            moved = _length(self._price - price), _length(candidates["share"] - share)
            allowed = params.gap * max(objective, self.model.unit)
            residual, excess = float(agreed.residual.max(initial=0)), self.watch_overloads()
            bound = max(bound, self.search())
            # Sender and receiver may each be off by the residual.
            agree = max(2 * residual, excess) <= params.tolerance
            converged = agree and abs(objective - bound) <= allowed
            control.report(f"the centres agree, round {rounds}")
            if converged or rounds >= params.max_rounds or control.expired:
                end = candidates, self._tolls(candidates), self._watched, self._price.copy()
                return Relaxed(*end, divided, agreed, objective, bound, residual, excess, converged)
            if params.coordination == "admm":
                self._adapt_penalty(
                    *moved, (objective - bound) / allowed, excess / params.tolerance
                )

    def exchange(self, rounds: int) -> tuple[Agreement, Ints, float]:
        """Run these rounds. Return their end, the candidates that took part, and the objective."""
        own = self.candidates
        picks, several = picks_of(own), np.bincount(own["flight"])[own["flight"]] > 1
        divided, fixed = np.flatnonzero(several), picks.take(~several)
        full = self._program(self._view, self._watched, picks.take(divided), fixed)
        price, share = np.append(self._price, self._deviation_price), own["share"][divided]
        # Shares cannot relieve such a row. Its price rises until the search finds a way round it.
        stuck = (full.bound < 0) & ~full.squared
        cost = full.cost + own["surcharge"][divided]
        program = full._replace(bound=np.where(stuck, 0.0, full.bound), cost=cost)
        rows = self._active_rows(program, share, price)
        agreed = self._agree(program.only(rows), share, price[rows], self.penalty, rounds)
        own["share"][divided], price[rows] = agreed.share, agreed.price
        price[stuck] += TUNING.stuck_rise * self.model.unit + TUNING.stuck_growth * price[stuck]
        self._price, self._deviation_price = np.split(price, [len(self._watched)])
        self.reports.append(agreed.reports)
        return agreed, divided, full.objective(agreed.share) + float(self._view.cost(fixed).sum())

    def _active_rows(self, program: Program, share: Floats, price: Floats) -> Ints:
        """Those of eq. 11, those with a price, and those that were lately full."""
        full = (program.matrix @ share > program.bound - 1) | (price > 0)
        self._slack_for = np.where(full[: len(self._watched)], 0, self._slack_for + 1)
        counts = np.diff(program.matrix.indptr) > program.bound
        counts[: len(self._watched)] &= self._slack_for < TUNING.slack_batches
        return np.flatnonzero((price != 0) | counts | (program.squared & (program.bound != 0)))

    def whole_program(self, picks: Picks) -> Program:
        """Over these choices, in order of flight, and every row that they could overload."""
        rows = self._all_rows.load(picks) > self.demand.capacity
        none = picks.take(np.empty(0, np.int64))
        return self._program(self._all_rows.only(rows), np.flatnonzero(rows), picks, none)

    def _program(self, view: Choices, rows: Ints, picks: Picks, fixed: Picks) -> Program:
        matrix, centre = view.uses(picks).T.tocsr(), self.model.row_centre[rows]
        bound = (view.rows.capacity - view.load(fixed)).astype(np.float64)
        if deviations := self.model.deviations:
            matrix = vstack((matrix, deviations.uses(picks).T), format="csr")
            bound = np.append(bound, self.demand.scheduled - deviations.uses(fixed).sum(axis=0))
            centre = np.append(centre, deviations.centre)
        start = np.flatnonzero(np.diff(view.flight(picks), prepend=NONE, append=NONE - 1))
        squared = np.arange(len(bound)) >= len(rows)
        return Program(start, view.keys(picks), view.cost(picks), matrix, bound, squared, centre)

    def search(self) -> float:
        """Add each flight's cheapest choice, drop those long unused, and return the bound."""
        own, flights = self.candidates, self.demand.flights
        view, tolls = self.priced()
        value, position = view.cost(picks_of(own), tolls), np.searchsorted(flights, own["flight"])
        held = np.minimum.reduceat(value, np.searchsorted(own["flight"], flights))
        least, found = self.cheapest(flights, held)
        if self._params.coordination == "admm":
            own["idle"] = np.where(own["share"] > 0, 0, own["idle"] + 1)
            close = value - least[position] < TUNING.kept_reduced_cost * self.model.unit
            self.candidates = own[(own["idle"] < TUNING.kept_searches) | close]
        self._add(found.take(found.option != NONE), 0.0)
        price = self._deviation_price
        constant = (self._price * view.rows.capacity).sum()
        return float(least.sum() - constant - (price * (self.demand.scheduled + price / 4)).sum())

    def priced(self) -> tuple[Choices, Floats]:
        """A view, and prices of its rows, at which each choice costs what the centres quote."""
        view, deviations = self._view, self.model.deviations
        tolls = np.where(view.rows.capacity > 0, self._price, np.inf)
        return deviations.priced(view, self._deviation_price) if deviations else view, tolls

    def cheapest(self, flights: Ints, ceiling: Floats | None = None) -> Priced:
        view, tolls = self.priced()
        return view.cheapest(tolls, flights, ceiling, self.model.delay_price(flights))

    def watch_overloads(self) -> float:
        """Count the overloaded rows from now on, with their neighbours. Return the worst excess."""
        rows, excess = self._excess_by_row()
        overloaded = rows[excess > self._params.tolerance]
        if len(new := overloaded[~self._is_watched[overloaded]]):
            near = np.arange(-TUNING.watched_neighbours, TUNING.watched_neighbours + 1)
            self._is_watched.put(new[:, None] + near, True, mode="clip")
            self._watch(self._is_watched, self.price)
        return float(excess.max(initial=0))

    def _excess_by_row(self) -> tuple[Ints, Floats]:
        """Rows that may be overloaded, some repeated. Only the shares off schedule are counted."""
        own, schedule = self.candidates, self._schedule.take(self.candidates["flight"])
        off = (own["option"] != schedule.option) | (own["slot"] != schedule.slot)
        off &= own["share"] > 0
        moved = np.bincount(own["flight"][off], own["share"][off])
        left = np.flatnonzero(moved)
        uses = self._all_rows.uses(Picks.joined(picks_of(own[off]), self._schedule.take(left)))
        change = np.append(own["share"][off], -moved[left]).repeat(np.diff(uses.indptr))
        rows = np.append(uses.indices, self._overloaded)
        on_schedule = self._excess[rows]
        np.add.at(self._excess, uses.indices, change)
        excess, self._excess[rows] = self._excess[rows], on_schedule
        return rows, excess

    def _tolls(self, candidates: Array) -> csr_array:
        centre = self.model.row_centre[self._watched]
        prices = eye_array(len(self.model.parts.ids), format="csr")[centre] * self._price[:, None]
        return self._view.uses(picks_of(candidates)) @ prices

    def _watch(self, rows: Bools, price: Floats) -> None:
        self._is_watched = rows
        self._watched, self._view = np.flatnonzero(rows), self._all_rows.only(rows)
        self._price = np.where(self._view.rows.capacity > 0, price[rows], 0.0)
        self._slack_for = np.zeros(len(self._price), np.int64)

    def _start_flights(self) -> None:
        """Divide each flight between choices that are still open, by default its schedule."""
        flights, (view, tolls) = self.demand.flights, self.priced()
        self._add(self._schedule.take(np.setdiff1d(flights, self.candidates["flight"])), 1.0)
        own = self.candidates[np.isfinite(view.cost(picks_of(self.candidates), tolls))]
        own["share"] /= np.bincount(own["flight"], own["share"])[own["flight"]]
        self.candidates = own
        self._add(self.cheapest(np.setdiff1d(flights, own["flight"])).picks, 1.0)
        if self._params.coordination != "admm":
            # These solve each program exactly, so it must be feasible: any flight may stay behind.
            free = flights[~view.problem.flights.exempt[flights]]
            self._add(view.cancelling(np.setdiff1d(free, self.candidates["option"])), 0.0)

    def _add(self, picks: Picks, share: float) -> None:
        new = np.zeros(len(picks.option), CANDIDATE)
        new["flight"], new["share"] = self._view.flight(picks), share
        new["option"], new["slot"] = picks
        joined = np.concatenate((self.candidates, new))
        self.candidates = joined[np.argsort(joined["flight"], kind="stable")]

    def _adapt_penalty(
        self, prices_moved: float, shares_moved: float, gap: float, excess: float
    ) -> None:
        """A high penalty brings agreement and a low one optimality. Both are shares of target."""
        first, reach = self._params.penalty * self.model.unit, TUNING.penalty_range
        balanced = (prices_moved + 1e-9 * self.penalty) / (shares_moved + 1e-9)
        factor = np.clip(np.sqrt(balanced / self.penalty), 0.5, 2.0)
        if gap <= 1 or excess <= TUNING.nearly_agreed:
            factor = TUNING.penalty_step if gap <= 1 else 1 / TUNING.penalty_step
        self.penalty = float(np.clip(self.penalty * factor, first / reach, first * reach))


def _length(vector: Floats) -> float:
    # Not by BLAS, whose sums depend on its number of threads.
    return float(np.sqrt(np.square(vector).sum()))
