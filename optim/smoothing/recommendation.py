"""Turns the front into one plan that is valid under every limit.

Smoothing forgives a short peak that a limit does not, so each plan of the front is repaired. The
one that then costs least is improved by exchanges of slots, and recommended.
"""

from typing import NamedTuple

import numpy as np

from optim.control import Control
from optim.smoothing.booking import book_plan
from optim.smoothing.choices import Genes
from optim.smoothing.exchange import draw_sweep, exchange_slots
from optim.smoothing.model import Model
from optim.smoothing.traffic import load_plan, no_traffic


class Recommendation(NamedTuple):
    genes: Genes
    source: int  # the plan of the front that it was made from
    cost_before_exchanges: float
    finished: bool  # false if the clock cut the exchanges short


def recommend(
    model: Model, front: Genes, sweeps: int, control: Control, rng: np.random.Generator
) -> Recommendation:
    choices, limits = model.choices, model.counted
    traffic, repaired = no_traffic(choices, limits), np.empty_like(front)
    for plan, genes in enumerate(front):
        book_plan(choices, limits, traffic, genes)
        repaired[plan] = traffic.genes
    costs = [model.cost(genes) for genes in repaired]
    source = int(np.argmin(costs))

    load_plan(choices, limits, traffic, repaired[source])
    for _ in range(sweeps):
        delayed = np.flatnonzero(model.delays_min(traffic.genes))
        if len(delayed) == 0:
            break
        if control.expired:
            return Recommendation(traffic.genes, source, costs[source], finished=False)
        exchange_slots(choices, limits, traffic, draw_sweep(traffic, delayed, rng))
    return Recommendation(traffic.genes, source, costs[source], finished=True)
