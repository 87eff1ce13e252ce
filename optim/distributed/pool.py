"""The paths that have variables, and the flows and prices that warm-start the next solve."""

from typing import NamedTuple

import numpy as np

from optim.arrays import Array, Floats, Ints
from optim.distributed.lookup import Lookup
from optim.distributed.model import (
    SOURCE,
    TARGET,
    batch_junction,
    move_costs,
    move_rows,
    spell_out,
    stay_moves,
)
from optim.distributed.program import (
    LIMIT,
    Iterate,
    Program,
    build_program,
    distinct_passages,
    fingerprints,
    passage_starts,
    path_starts,
)
from optim.distributed.schedule import Schedule
from optim.distributed.search import Found, cheapest_paths

_PATHS_PER_SEARCH = 3
_NOISE = 1e-3  # in a price, as a share of the cost of one step
_WATCH_WITHIN = 0.99  # a limit joins the program once it has less room than this


class Restricted(NamedTuple):
    """The model over the pool's passages."""

    whole: Program
    tight: Program  # without the limits that have never been near their capacity
    prints: Array  # by passage
    start: Iterate  # for `tight`


class Pool:
    def __init__(self, schedule: Schedule, centre_of_channel: Ints) -> None:
        self._schedule, self._model = schedule, schedule.model
        self._centre_of_channel = centre_of_channel
        self._paths = np.empty((0, 3), np.int64)
        self._flow = Lookup.empty(np.uint64)
        self._junction_price = Lookup.empty(np.int64)
        self._row_price = np.zeros(self._model.n_rows)
        self._watched = np.zeros(self._model.n_rows, np.bool_)

    def refresh(self) -> None:
        """Drop the paths that fixed flights have closed, and find some for batches without any."""
        schedule, model = self._schedule, self._model
        first = path_starts(self._paths)
        batch = batch_junction(self._paths[first, SOURCE])
        length = np.diff(first, append=len(self._paths))
        kept = (schedule.waiting[batch] > 0) & ~np.logical_or.reduceat(self._closed(), first)
        self._paths = self._paths[np.repeat(kept, length)]
        bare = np.setdiff1d(np.flatnonzero(schedule.waiting), batch[kept & (length > 1)])
        self._add(stay_moves(model, bare))
        found = self._search(bare, model.batches.stay_cost[bare], 1)
        self._junction_price = self._junction_price.extended(batch_junction(bare), found.cheapest)
        self._start_on(found.moves)

    def restricted(self) -> Restricted:
        schedule = self._schedule
        prints, moves, start = distinct_passages(self._paths, self._centre_of_channel)
        whole = build_program(self._model, moves, start, schedule.waiting, schedule.room)
        flow = np.minimum(self._flow[prints], whole.upper)
        near = (whole.bound - whole.matrix @ flow < _WATCH_WITHIN) | (whole.kind != LIMIT)
        self._watched[whole.rows[near[len(whole.junctions) :]]] = True
        tight = whole.without_limits(~self._watched[whole.rows])
        price = np.append(self._junction_price[tight.junctions], self._row_price[tight.rows])
        return Restricted(whole, tight, prints, Iterate(flow, price))

    def remember(self, restricted: Restricted, iterate: Iterate) -> None:
        program, n_limits = restricted.tight, len(self._model.capacity)
        junction_price, row_price = np.split(iterate.price, [len(program.junctions)])
        self._flow = Lookup(restricted.prints, iterate.flow)
        self._junction_price = Lookup(program.junctions, junction_price)
        self._row_price[:n_limits] = 0
        # A square of eq. 11 that no passage touches is priced at its slope for no flow.
        self._row_price[n_limits:] = -2 * self._schedule.room[n_limits:]
        self._row_price[program.rows] = row_price

    def extend(self, margin: float) -> float:
        """Add the paths that cost less than their batch's price plus `margin`.

        Returns the Lagrangian bound at the prices remembered, which holds over all moves.
        """
        schedule, model = self._schedule, self._model
        batches = np.flatnonzero(schedule.waiting)
        worth = self._junction_price[batch_junction(batches)]
        cutoff = np.minimum(worth + margin, model.batches.stay_cost[batches])
        # No path beats the cheapest slot, so most batches, which meet no price, need no search.
        cheapest = np.minimum(
            model.batches.slot_cost[batches].min(axis=1), model.batches.stay_cost[batches]
        )
        dearer = model.per_period | (worth > cheapest + _NOISE * model.step_cost)
        cheapest[dearer] = self._search(batches[dearer], cutoff[dearer], _PATHS_PER_SEARCH).cheapest
        paid = schedule.waiting[batches] @ cheapest
        slope = self._row_price[len(model.capacity) :]
        return float(paid - self._row_price @ schedule.room - slope @ slope / 4)

    def _search(self, batches: Ints, cutoff: Floats, most: int) -> Found:
        price, room = self._row_price, self._schedule.room
        found = cheapest_paths(self._model, price, room, batches, cutoff, most)
        # A new junction starts at the cost of going on from it, so that it upsets no other flow.
        self._junction_price = self._junction_price.extended(found.moves[:, TARGET], found.to_go)
        self._add(found.moves)
        return found

    def _start_on(self, paths: Ints) -> None:
        """Put each of these paths' batches wholly on it, as their first flows."""
        first = passage_starts(paths, self._centre_of_channel)
        heads = path_starts(paths)
        batch = batch_junction(paths[heads[np.searchsorted(heads, first, "right") - 1], SOURCE])
        prints, passage = np.unique(fingerprints(paths, first), return_inverse=True)
        aircraft = np.bincount(passage, self._schedule.waiting[batch]).astype(np.float64)
        self._flow = self._flow.extended(prints, aircraft)

    def _add(self, moves: Ints) -> None:
        paths = np.concatenate((self._paths, moves))
        first = path_starts(paths)
        fresh = np.zeros(len(first), np.bool_)
        fresh[np.unique(fingerprints(paths, first), return_index=True)[1]] = True
        self._paths = paths[np.repeat(fresh, np.diff(first, append=len(paths)))]

    def _closed(self) -> Array:
        """By move: its slot has gone, or one of its limits has no room for an aircraft."""
        model, spelt = self._model, spell_out(self._model, self._paths)
        closed = np.isinf(move_costs(model, self._paths, spelt))
        counted = move_rows(model, self._paths, spelt).tocoo()
        closed[counted.col[~self._schedule.has_room(counted.row, counted.data)]] = True
        return closed
