"""Gives each node, sector and row to a control centre: a FIR, or a part of a balanced graph cut."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.sparse.csgraph import dijkstra, laplacian
from scipy.sparse.linalg import splu

from optim.arrays import NONE, Array, Floats, Ints
from optim.core.rows import Rows
from optim.problem import Kind, Listing, Problem, Stays

_INVERSE_ITERATIONS = 60


class Partition(NamedTuple):
    ids: Array
    of_node: Ints
    of_link: Ints  # that of the node which it leaves
    of_sector: Ints

    def of_rows(self, rows: Rows) -> Ints:
        """A limit belongs to its place, and a rotation to where the waiting flight leaves."""
        owners = {"sector": self.of_sector, "link": self.of_link, "node": self.of_node}
        meters, waiting = rows.meters, np.flatnonzero(rows.rotation_cell != NONE)
        places = zip(meters.kind.tolist(), meters.resource.tolist(), strict=True)
        of_meter = np.array([owners[Kind(kind).place][each] for kind, each in places], np.int64)
        owner = np.append(of_meter, self.of_node[rows.problem.flights.origin[waiting]])
        first_row = rows.row_from[np.append(meters.start[:-1], rows.rotation_cell[waiting])]
        return np.repeat(owner, np.diff(first_row, append=len(rows)))


def partition(problem: Problem, n_parts: int) -> Partition:
    """`n_parts` counts only if no node or sector names a FIR."""
    links, listing, n_nodes = problem.links, problem.listing, problem.n_nodes
    fir = np.append(problem.nodes.fir, listing.sector_fir) if listing else problem.nodes.fir
    ends = _listed_neighbours(problem, listing) if listing else (links.tail, links.head)
    entries = np.ones(len(ends[0])), tuple(each.astype(np.int32) for each in ends)
    graph = csr_array(entries, shape=(len(fir), len(fir)))
    graph, ids = graph + graph.T, problem.fir_ids
    if (fir == NONE).all():
        crossed = n_nodes + np.unique(listing.crossings.place) if listing else np.empty(0, np.int64)
        cut = crossed if len(crossed) else np.arange(n_nodes)
        n_parts = max(1, min(n_parts, len(cut)))
        ids, fir = np.array([f"part-{part + 1}" for part in range(n_parts)], object), fir.copy()
        fir[cut] = _balanced_cut(graph[cut][:, cut], n_parts)
    owner = _nearest_fir(graph, fir)
    if listing:
        return Partition(ids, owner[:n_nodes], owner[links.tail], owner[n_nodes:])
    votes, inside = np.zeros((len(problem.sector_ids), len(ids))), links.sector != NONE
    np.add.at(votes, (links.sector[inside], owner[links.tail[inside]]), 1)
    return Partition(ids, owner, owner[links.tail], votes.argmax(axis=1))


def in_order(crossings: Stays) -> Stays:
    """By option, as they are flown."""
    order = np.lexsort((crossings.entry, crossings.option))
    return Stays(*(each[order] for each in crossings))


def _listed_neighbours(problem: Problem, listing: Listing) -> tuple[Ints, Ints]:
    """Each pair of places that an option passes in turn. Sectors are numbered after the nodes."""
    flights, links, shift = problem.flights, problem.links, problem.n_nodes
    option, sector, _, _ = in_order(listing.crossings)
    sector, flight = shift + sector, listing.flight[option]
    first = np.diff(option, prepend=NONE) > 0
    last = np.roll(first, -1)
    pairs = (
        (np.where(first, flights.origin[flight], np.roll(sector, 1)), sector),
        (sector[last], flights.destination[flight[last]]),
        (shift + listing.volume, shift + listing.member),
        (links.tail, links.head),
    )
    return np.concatenate([a for a, _ in pairs]), np.concatenate([b for _, b in pairs])


def _nearest_fir(graph: csr_array, fir: Ints) -> Ints:
    """A place without a FIR joins the nearest, or the first if none can be reached.

    Of two that are equally many steps away, the one with more connections is the nearer.
    """
    if not len(named := np.flatnonzero(fir != NONE)):
        return np.zeros_like(fir)
    lengths = csr_array((1 + 1e-3 / graph.data, graph.indices, graph.indptr), shape=graph.shape)
    _, _, nearest = dijkstra(lengths, indices=named, min_only=True, return_predecessors=True)
    return fir[np.where(nearest < 0, named[0], nearest)]


def _balanced_cut(graph: csr_array, n_parts: int) -> Ints:
    """Recursive spectral bisection, into parts of equal numbers of nodes."""
    part = np.zeros(graph.shape[0], np.int64)
    if n_parts > 1:
        first_parts = n_parts // 2
        order = np.argsort(_fiedler_vector(graph), kind="stable")
        first, second = np.split(order, [len(order) * first_parts // n_parts])
        part[first] = _balanced_cut(graph[first][:, first], first_parts)
        part[second] = first_parts + _balanced_cut(graph[second][:, second], n_parts - first_parts)
    return part


def _fiedler_vector(graph: csr_array) -> Floats:
    """By inverse iteration, which unlike ARPACK takes graphs of any size, joined or not."""
    size = graph.shape[0]
    factors = splu((laplacian(graph) + 1e-6 * eye_array(size)).tocsc())
    vector = np.linspace(-1.0, 1.0, size)
    for _ in range(_INVERSE_ITERATIONS):
        vector = factors.solve(vector)
        vector -= vector.mean()
        vector /= np.linalg.norm(vector)
    return vector
