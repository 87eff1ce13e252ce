"""Everything about a scenario that is worked out once, before the search."""

from dataclasses import dataclass

import numpy as np

from optim.alternatives import Alternatives, alternative_routes
from optim.arrays import Floats
from optim.capacity import CapacityGrid, build_grid
from optim.problem import Problem
from optim.routing import Routing, build_routing
from optim.smoothing.choices import Choices, Genes, build_choices, connect, flight_delays
from optim.smoothing.groups import resolve_groups
from optim.smoothing.layout import Layout, build_layout
from optim.smoothing.params import Params
from optim.smoothing.workload import (
    CongestionIndex,
    Workload,
    plain_count,
    smoothed_workload,
    smoothing_reach,
)


@dataclass(frozen=True)
class Model:
    problem: Problem
    routing: Routing
    grid: CapacityGrid
    routes: Alternatives
    choices: Choices
    layout: Layout
    smoothed: Workload
    counted: Workload
    congestion: CongestionIndex

    def unchanged(self) -> Genes:
        """The schedule, with only the delays that its own connections force."""
        genes = np.zeros((2, self.problem.n_flights), np.int32)
        connect(self.choices, genes)
        return genes

    def delays_min(self, genes: Genes) -> Floats:
        """Each flight's common cost before its weight."""
        delays = np.empty(self.problem.n_flights)
        flight_delays(self.choices, genes, delays)
        return delays * self.problem.rules.step_min

    def cost(self, genes: Genes) -> float:
        return float((self.problem.flights.weight * self.delays_min(genes)).sum())


def build_model(problem: Problem, params: Params) -> Model:
    groups, step_min = resolve_groups(problem, params.groups), problem.rules.step_min
    routing = build_routing(problem)
    grid = build_grid(problem, routing)
    routes = alternative_routes(problem, routing, params.routes)
    layout = build_layout(problem, grid, routes, groups, smoothing_reach(params, step_min))
    return Model(
        problem=problem,
        routing=routing,
        grid=grid,
        routes=routes,
        choices=build_choices(problem, routes),
        layout=layout,
        smoothed=smoothed_workload(layout, params, step_min),
        counted=plain_count(layout),
        congestion=CongestionIndex(layout, params),
    )
