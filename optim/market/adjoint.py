"""An airline's answer to prices by the paper's adjoint gradient (eqs. 16 to 18).

One pass forward gives the densities and one pass backward the costate. The gradient for a control
is their product. The descent divides by the density again, so that empty states also learn where
to send aircraft, and keeps each state's shares adding up to 1.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Floats, Ints, dot, offsets
from optim.core.choices import Choices, Picks
from optim.core.jit import allocating_kernel
from optim.core.mixture import Shares
from optim.core.network.choices import Legs, NetworkChoices
from optim.market.bidders import Quote
from optim.market.corridors import build_corridors
from optim.market.costs import AirlineCosts
from optim.market.eulerian import FlowModel, Move, count_cells, flow_model
from optim.setting import ParameterError

MOST_CELLS = 1_000_000
DESCENTS = 8
HALVINGS = 30
SMALLEST_PIECE = 1e-5


def adjoint_bidders(pools: Sequence[AirlineCosts]) -> list["AdjointBidder"]:
    if not pools:
        return []
    corridors = build_corridors(pools[0].choices.problem)
    if (cells := sum(count_cells(each, corridors) for each in pools)) > MOST_CELLS:
        cause = f"adjoint holds at most {MOST_CELLS:,} cells and this scenario needs {cells:,}"
        raise ParameterError("local_solver", f"{cause}; use convex")
    return [AdjointBidder(flow_model(costs, corridors)) for costs in pools]


class Point(NamedTuple):
    """Some controls, with their delay cost plus quoted payment. Arrays are by arc."""

    controls: Floats
    flux: Floats
    cost: float
    costate: Floats
    gradient: Floats  # eq. 16: the derivative of the cost by each control


def evaluate(model: FlowModel, quote: Quote, controls: Floats) -> Point:
    flux, rate, arcs = model.flux(controls), model.costs.rate, model.arcs
    load, shortfall = model.uses @ flux, np.maximum(model.shortfall(flux), 0)
    price = np.maximum(quote.base + quote.slope * load, 0)
    # The area under the marginal price, from where it leaves zero.
    free = np.divide(-quote.base, quote.slope, out=np.zeros(len(load)), where=quote.slope > 0)
    paid = dot(price + np.maximum(quote.base, 0), np.maximum(load - np.maximum(free, 0), 0)) / 2
    cost = dot(model.arc_cost, flux) + dot(rate, shortfall**2) + paid
    # Eq. 18: landing relieves the backlog from then on. The spare entry serves other arcs.
    relief = np.append(np.cumsum((2 * rate * shortfall)[::-1])[::-1], 0.0)
    marginal = model.arc_cost + price @ model.uses - relief[arcs.backlog_cell]
    costate, density = model.costate(controls, marginal), np.bincount(arcs.tail, flux)
    return Point(controls, flux, cost, costate, density[arcs.tail] * costate)


class AdjointBidder:
    """Its flow does not tell flights apart once they have left, so it ignores rotations."""

    needs_all_rows = True

    def __init__(self, model: FlowModel) -> None:
        self._model = model
        self._controls = _unhindered(model.start, model.arcs.head, model.arc_cost)
        self._step = 1.0

    def watch(self, market: Choices) -> Floats:
        return self._model.uses @ self._model.flux(self._controls)

    def request(self, quote: Quote) -> Floats:
        point = evaluate(self._model, quote, self._controls)
        for _ in range(DESCENTS):
            point = self._line_search(quote, point)
        self._controls = point.controls
        return self._model.uses @ point.flux

    def _line_search(self, quote: Quote, point: Point) -> Point:
        """Halve the step until the cost falls by a tenth of what the gradient promises."""
        step, noise = 1.5 * self._step, 1e-12 * abs(point.cost)
        for _ in range(HALVINGS):
            controls = _descend(self._model.start, point.controls, point.costate, step)
            promised = dot(point.gradient, point.controls - controls)
            trial = evaluate(self._model, quote, controls)
            if trial.cost <= point.cost - promised / 10 + noise:
                self._step = step if promised > noise else self._step
                return trial
            step /= 2
        return point

    def flow(self) -> Shares:
        """Peel trajectories off the flow, each along the fullest arcs that are left.

        A flow cannot tell one aircraft's airborne delay from another's. A trajectory with too much
        is left out here, and flown in some other way when the market clears.
        """
        model, arcs, choices = self._model, self._model.arcs, self._model.costs.choices
        assert isinstance(choices, NetworkChoices)
        left, parts = model.flux(self._controls), []
        for own, flight in enumerate(model.costs.flights):
            longest = choices.routing.fastest[flight] + choices.problem.rules.max_airborne
            while True:
                path = _fullest_path(model.start, arcs.head, left, own)
                if (share := left[path].min()) < SMALLEST_PIECE:
                    break
                left[path] -= share
                entered = path[arcs.move[path] == Move.ENTER]
                times = arcs.step[np.append(entered, path[-1])]
                if len(entered) and np.ptp(times) <= longest:
                    parts.append(
                        (flight, share, times[0], arcs.place[entered], times[1:] - times[0])
                    )
        if not parts:
            return Shares.joined()
        flights, shares, departures, links, exits = zip(*parts, strict=True)
        legs = Legs(offsets(np.array([*map(len, links)])), *map(np.concatenate, (links, exits)))
        slot = np.array(departures) - choices.graph.first_step[[*flights]]
        return Shares(Picks(choices.options_of(np.array(flights), legs), slot), np.array(shares))


@allocating_kernel
def _unhindered(start: Ints, head: Ints, arc_cost: Floats) -> Floats:
    """The controls that would be best with no prices and no backlog."""
    at_state, controls = np.full(len(start) - 1, np.inf), np.zeros(len(head))
    for state in range(len(at_state) - 1, -1, -1):
        best = NONE
        for arc in range(start[state], start[state + 1]):
            cost = arc_cost[arc] + (0.0 if head[arc] == NONE else at_state[head[arc]])
            if cost < at_state[state]:
                at_state[state], best = cost, arc
        if best != NONE:
            controls[best] = 1.0
    return controls


@allocating_kernel
def _descend(start: Ints, controls: Floats, costate: Floats, step: float) -> Floats:
    """At each state, move shares to the arc of least costate, in proportion to the saving."""
    moved = controls.copy()
    for state in range(len(start) - 1):
        best = start[state]
        for arc in range(start[state], start[state + 1]):
            if costate[arc] < costate[best]:
                best = arc
        for arc in range(start[state], start[state + 1]):
            amount = min(controls[arc], step * (costate[arc] - costate[best]))
            moved[arc] -= amount
            moved[best] += amount
    return moved


@allocating_kernel
def _fullest_path(start: Ints, head: Ints, flux: Floats, state: int) -> Ints:
    path = []
    while state != NONE:
        fullest = start[state]
        for arc in range(start[state], start[state + 1]):
            if flux[arc] > flux[fullest]:
                fullest = arc
        path.append(fullest)
        state = head[fullest]
    return np.array(path)
