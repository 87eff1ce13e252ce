"""Tiny inputs that compile the kernels of later stages, on a spare core, while early ones run."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import polars as pl

from airlane.config.settings import Settings
from optim.registry import PLANNERS


def warm_ups(settings: Settings, methods: Sequence[str]) -> list[Callable[[], None]]:
    """The planners come in the reverse of their order in a run, so that few are compiled twice."""
    listed = getattr(settings.scenario, "routes", "free") == "listed"
    return [
        partial(_registration, settings),
        *([_equilibrium] if "equilibrium" in methods else []),
        *(partial(_planner, name, listed) for name in PLANNERS if name in methods),
    ]


def _registration(settings: Settings) -> None:
    from airlane.network.chart import points_of
    from airlane.network.registration.graph import build_graph
    from airlane.network.registration.matching import match_tracks
    from airlane.network.tracks import Tracks

    ends = pl.DataFrame({"flight_id": "F", "latitude": 0.0, "longitude": [0.0, 1.0]})
    no = np.zeros(2, bool)
    graph = build_graph(points_of(ends), no, no, np.array([[0, 1]]), np.zeros((1, 1)))
    band, nodes = np.array([0]), np.array([[0, 1]])
    match_tracks(graph, Tracks(ends), band, nodes, settings.network.rejection_distance_nm)


def _equilibrium() -> None:
    from airlane.equilibrium.network import warm_up

    warm_up()


def _planner(method: str, listed: bool) -> None:
    from airlane.results.planning import warm_up

    warm_up(method, listed)
