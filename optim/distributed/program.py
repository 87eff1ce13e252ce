"""The relaxed quadratic program of one window, over a chosen set of passages.

A passage is a run of moves in one centre's airspace, from a batch or a boundary to a landing or a
boundary. Flow is conserved inside it by construction, so only its ends need rows.

    minimise    cost . flow + sum over DEVIATION rows of (load - bound)^2
    subject to  load = bound on BALANCE rows, load <= bound on LIMIT rows, 0 <= flow <= upper
    where       load = matrix @ flow
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, vstack

from optim.arrays import Array, Bools, Floats, Ints, offsets, ranges
from optim.distributed.model import (
    CHANNEL,
    SINK,
    SOURCE,
    TARGET,
    Model,
    batch_junction,
    move_costs,
    move_rows,
    spell_out,
)

BALANCE, LIMIT, DEVIATION = range(3)


class Iterate(NamedTuple):
    flow: Floats  # by passage
    price: Floats  # by row


@dataclass(frozen=True)
class Program:
    """The rows are those of `junctions`, then the model's `rows`."""

    moves: Ints  # passage p is moves[start[p]:start[p + 1]]
    start: Ints
    cost: Floats
    upper: Floats
    junctions: Ints  # sorted, so the batches come first
    rows: Ints
    matrix: csc_array
    bound: Floats
    kind: Ints
    constant: float  # the squared deviations that no passage can change

    @property
    def boundary(self) -> Bools:
        """The rows of junctions aloft."""
        return np.append(self.junctions > SINK, np.zeros(len(self.rows), np.bool_))

    def objective(self, flow: Floats) -> float:
        deviation = (self.matrix @ flow - self.bound)[self.kind == DEVIATION]
        return float(self.cost @ flow + deviation @ deviation + self.constant)

    def violation(self, flow: Floats) -> Floats:
        """By row."""
        excess = self.matrix @ flow - self.bound
        return np.choose(self.kind, (np.abs(excess), np.maximum(excess, 0), 0))

    def without_limits(self, dropped: Bools) -> "Program":
        """`dropped` goes by `rows`."""
        kept = np.append(np.ones(len(self.junctions), np.bool_), ~dropped)
        matrix, bound, kind = self.matrix[kept], self.bound[kept], self.kind[kept]
        return replace(self, rows=self.rows[~dropped], matrix=matrix, bound=bound, kind=kind)


def build_program(model: Model, moves: Ints, start: Ints, waiting: Ints, room: Floats) -> Program:
    """`waiting` is the aircraft of each batch to plan, and `room` what is left of each row."""
    spelt, n_passages = spell_out(model, moves), len(start) - 1
    source, target = moves[start[:-1], SOURCE], moves[start[1:] - 1, TARGET]
    junctions, balance = _balance_rows(source, target)
    supply = np.zeros(len(junctions))
    supply[junctions < SINK] = waiting[batch_junction(junctions[junctions < SINK])]

    by_move = move_rows(model, moves, spelt)
    used = np.zeros(model.n_rows, np.bool_)
    used[by_move.indices] = True
    rows = np.flatnonzero(used)
    number = np.empty(model.n_rows, np.int64)
    number[rows] = np.arange(len(rows))
    entries = by_move.data, number[by_move.indices], by_move.indptr[start]
    counted = csc_array(entries, shape=(len(rows), n_passages))

    in_commodity = np.bincount(model.batches.commodity, waiting)[spelt.commodity[start[:-1]]]
    n_limits = len(model.capacity)
    untouched = room[n_limits:][~used[n_limits:]]
    return Program(
        moves=moves,
        start=start,
        cost=np.add.reduceat(move_costs(model, moves, spelt), start[:-1]),
        upper=np.where(source < SINK, supply[np.searchsorted(junctions, source)], in_commodity),
        junctions=junctions,
        rows=rows,
        matrix=vstack((balance, counted), format="csc"),
        bound=np.append(-supply, room[rows]),
        kind=np.append(
            np.full(len(junctions), BALANCE), np.where(rows < n_limits, LIMIT, DEVIATION)
        ),
        constant=float(untouched @ untouched),
    )


def _balance_rows(source: Ints, target: Ints) -> tuple[Ints, csc_array]:
    """Inflow less outflow, so that a junction's price is the cost of going on from it."""
    ends = np.column_stack((source, target))
    real = ends != SINK
    junctions, row = np.unique(ends[real], return_inverse=True)
    sign = np.broadcast_to([-1.0, 1.0], ends.shape)[real]
    entries = sign, row, offsets(real.sum(axis=1))
    return junctions, csc_array(entries, shape=(len(junctions), len(source)))


def path_starts(moves: Ints) -> Ints:
    """Where each path begins in an array of whole paths."""
    return np.flatnonzero(moves[:, SOURCE] < SINK)


def passage_starts(moves: Ints, centre_of_channel: Ints) -> Ints:
    """Where each passage begins in an array of whole paths."""
    crosses = np.diff(centre_of_channel[moves[:, CHANNEL]], prepend=-1) != 0
    return np.flatnonzero(crosses | (moves[:, SOURCE] < SINK))


def distinct_passages(moves: Ints, centre_of_channel: Ints) -> tuple[Array, Ints, Ints]:
    """Cut whole paths at the boundaries: each passage's fingerprint, sorted, and `moves, start`."""
    first = passage_starts(moves, centre_of_channel)
    prints, sample = np.unique(fingerprints(moves, first), return_index=True)
    length = np.diff(first, append=len(moves))[sample]
    return prints, moves[ranges(first[sample], length)], offsets(length)


def fingerprints(moves: Ints, first: Ints) -> Array:
    """A 64-bit hash of each run of moves, which begin at `first`."""
    mixed = np.zeros(len(moves), np.uint64)
    for column in moves.astype(np.uint64).T:
        mixed = (mixed + column) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
    return np.add.reduceat(mixed, first)
