"""Aircraft on moves, and the paths that they trace."""

from typing import NamedTuple

import numpy as np

from optim.arrays import Floats, Ints
from optim.distributed.model import SINK, SOURCE, TARGET, batch_junction
from optim.distributed.program import Program, fingerprints


class Flows(NamedTuple):
    moves: Ints  # distinct, and sorted by source
    aircraft: Floats  # by move: the paper's shifts


def move_flows(program: Program, flow: Floats) -> Flows:
    """Add up the passages' flows move by move."""
    moves = program.moves
    prints = fingerprints(moves, np.arange(len(moves)))
    _, sample, number = np.unique(prints, return_index=True, return_inverse=True)
    aircraft = np.bincount(number, np.repeat(flow, np.diff(program.start)))
    order = np.argsort(moves[sample, SOURCE], kind="stable")
    return Flows(moves[sample[order]], aircraft[order].astype(np.float64))


def departing(flows: Flows, n_batches: int) -> Floats:
    """The aircraft that the flows take from each batch, those that never leave included."""
    first = flows.moves[:, SOURCE] < SINK
    batch = batch_junction(flows.moves[first, SOURCE])
    return np.bincount(batch, flows.aircraft[first], n_batches).astype(np.float64)


def trace(flows: Flows, batches: Ints) -> tuple[list[Ints], Floats]:
    """Follow the largest flow from each of these batches in turn, taking up to one aircraft off it.

    Returns each path as positions in `flows`, and how much of an aircraft it carried.
    """
    source, left = np.ascontiguousarray(flows.moves[:, SOURCE]), flows.aircraft.copy()
    paths, carried = [], np.empty(len(batches))
    for index, junction in enumerate(batch_junction(batches)):
        path = []
        while junction != SINK:
            first, end = source.searchsorted((junction, junction + 1))
            path.append(first + left[first:end].argmax())
            junction = flows.moves[path[-1], TARGET]
        paths.append(np.array(path))
        carried[index] = min(1.0, left[paths[-1]].min())
        left[paths[-1]] -= carried[index]
    return paths, carried
