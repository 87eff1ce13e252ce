"""One quadratic program of the Braess equilibrium: eq. 15 with each curve replaced by its tangent.

The variables are each path's share of its pair, the change of flow on each chain of links, and each
path's overrun of its limit. Overruns are allowed at a price, since the limits often leave room for
the user equilibrium alone, and an interior-point method needs an interior.
"""

from typing import NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from optim.arrays import Bools, Floats, Ints
from optim.equilibrium.solver import SAME_TIME, Flows

_EMPTY = 1e-7  # a share that is the interior-point method's zero
_NEW_PATH_PRICE, _USER_PATH_PRICE = 3.0, 1e3  # of a minute's overrun, for each flight of the pair
_SLACK = SAME_TIME / 5  # on each limit, so that one which nothing presses on has no price


class Step(NamedTuple):
    flow: Floats  # by path, as are the others
    overrun: Floats  # relative to the limit
    price: Floats  # what a minute more on the path's limit would save


class LimitedProgram:
    def __init__(self, user: Flows, pair_limit: Floats) -> None:
        """`user` holds the candidate paths, with their flows at the user equilibrium."""
        paths, curves = user.paths, user.traffic.curves
        self.pair = paths.pair
        self.volume = user.traffic.demand.volume[self.pair]
        self.limit = pair_limit[self.pair] * (1 + _SLACK)
        self.scale = np.where(self.limit > 0, self.limit, 1.0)
        self.penalty = self.volume * np.where(paths.flow > 0, _USER_PATH_PRICE, _NEW_PATH_PRICE)
        self.incidence = paths.incidence(len(user.link_flow))
        self.first_path = paths.pair_start[self.pair]
        detour = self.incidence - self.incidence[self.first_path]
        moving = (abs(detour).sum(axis=0) > 0) & (curves.slope > 0)
        self.exact = bool(np.all(curves.power[moving] == 1))
        self.chains, leader = _chains(self.incidence, moving)
        self.unit = np.maximum(user.link_flow[leader], self.volume.mean())
        self.takes = self.incidence[:, leader]
        self.carried = (detour[:, leader] * self.volume[:, None] / self.unit).T.tocsc()

    def solve(self, flows: Flows, kept: Bools, price: Floats, seconds: float) -> Step | None:
        """The optimum on the kept paths, with tangents at `flows`; None if it is not found."""
        n_paths, scale = np.count_nonzero(kept), self.scale[kept]
        _, row = np.unique(self.pair[kept], return_inverse=True)
        member = sparse.csr_array((np.ones(n_paths), (row, np.arange(n_paths))))
        derivative = self.chains @ flows.traffic.curves.derivative(flows.link_flow)
        slowed = self.takes[kept] * (derivative * self.unit) / scale[:, None]
        each_path, each_chain = sparse.eye_array(n_paths), sparse.eye_array(len(self.unit))
        blocks = [
            [member, None, None],
            [self.carried[:, kept], -each_chain, None],
            [None, slowed, -each_path],
            [-each_path, None, None],
            [None, None, -each_path],
        ]
        now = self.carried @ (flows.paths.flow / self.volume)
        equal = np.concatenate((np.ones(member.shape[0]), now))
        at_most = np.concatenate(
            ((self.limit - flows.path_time)[kept] / scale, np.zeros(2 * n_paths))
        )
        square, linear = self._objective(flows, kept, price)
        typical = flows.total_time / n_paths
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads, settings.time_limit = False, 1, seconds
        settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = 1e-9
        settings.static_regularization_constant = 1e-7  # many limits say the same thing
        settings.iterative_refinement_enable = False  # halves the time; the caller checks the flows
        cones = [clarabel.ZeroConeT(len(equal)), clarabel.NonnegativeConeT(len(at_most))]
        objective = sparse.diags_array(square / typical, format="csc"), linear / typical
        rows = sparse.block_array(blocks, format="csc"), np.concatenate((equal, at_most))
        result = clarabel.DefaultSolver(*objective, *rows, cones, settings).solve()
        if result.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
            return None
        values, duals = np.array(result.x), np.array(result.z)[len(equal) :]
        share = np.where(values[:n_paths] > _EMPTY, values[:n_paths], 0)
        step = Step(*np.zeros((3, len(kept))))
        step.flow[kept] = self.volume[kept] * share / (member @ share)[row]
        step.overrun[kept], step.price[kept] = values[-n_paths:], duals[:n_paths] * typical / scale
        return step

    def _objective(self, flows: Flows, kept: Bools, price: Floats) -> tuple[Floats, Floats]:
        """Second order in total time, and in the limits as far as their last prices weigh them."""
        curves, load = flows.traffic.curves, flows.link_flow
        derivative = curves.derivative(load)
        bend = (curves.power - 1) * derivative / np.where(load > 0, load, np.inf)
        curvature = (curves.power + 1) * derivative + (self.incidence.T @ (price * kept)) * bend
        marginal = self.incidence @ (flows.link_time + load * derivative)
        by_path = self.volume * (marginal - marginal[self.first_path])
        by_chain, zeros = (self.chains @ curvature) * self.unit**2, np.zeros(np.count_nonzero(kept))
        linear = (by_path[kept], np.zeros(len(by_chain)), (self.penalty * self.scale)[kept])
        return np.concatenate((zeros, by_chain, zeros)), np.concatenate(linear)


def _chains(incidence: sparse.csr_array, links: Bools) -> tuple[sparse.csr_array, Ints]:
    """Links on exactly the same paths move as one. Gives their membership, and one link of each."""
    columns, chosen = incidence.tocsc(), np.flatnonzero(links)
    number: dict[bytes, int] = {}
    users = (columns.indices[columns.indptr[link] : columns.indptr[link + 1]] for link in chosen)
    chain = np.array([number.setdefault(each.tobytes(), len(number)) for each in users], np.int64)
    member = sparse.csr_array((np.ones(len(chain)), (chain, chosen)), (len(number), len(links)))
    return member, chosen[np.unique(chain, return_index=True)[1]]
