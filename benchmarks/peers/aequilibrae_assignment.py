"""Solves one user equilibrium with AequilibraE: `python THIS_FILE PROBLEM.npz RESULT.npz`.

AequilibraE needs pandas 3 and `traffic` needs pandas 2, so this runs in an environment of its own
and imports nothing of Airlane.
"""

import sys
import time
from typing import Any

import numpy as np
import pandas as pd
from aequilibrae.matrix import AequilibraeMatrix
from aequilibrae.paths import Graph, TrafficAssignment, TrafficClass


def _graph(problem: Any) -> Graph:
    """With a capacity of 1, a BPR curve's factor is the slope over the intercept."""
    graph = Graph()
    graph.network = pd.DataFrame(
        {
            "link_id": problem["link_id"],
            "a_node": problem["from_node"],
            "b_node": problem["to_node"],
            "direction": 1,
            "free_time": problem["intercept_min"],
            "capacity": 1.0,
            "factor": problem["slope_min"] / problem["intercept_min"],
            "power": problem["power"],
        }
    )
    graph.prepare_graph(problem["zones"])
    graph.set_graph("free_time")
    graph.set_blocked_centroid_flows(bool(problem["zones_blocked"]))
    return graph


def _matrix(problem: Any) -> AequilibraeMatrix:
    zones, matrix = problem["zones"], AequilibraeMatrix()
    matrix.create_empty(zones=len(zones), matrix_names=["trips"], memory_only=True)
    matrix.index[:] = zones
    origin, destination = (
        np.searchsorted(zones, problem[end]) for end in ("origin", "destination")
    )
    matrix.matrix["trips"][:] = 0
    matrix.matrix["trips"][origin, destination] = problem["demand"]
    matrix.computational_view(["trips"])
    return matrix


def assign(problem_file: str, result_file: str) -> None:
    problem, assignment = np.load(problem_file), TrafficAssignment()
    assignment.set_classes([TrafficClass("all", _graph(problem), _matrix(problem))])
    assignment.set_vdf("BPR")
    assignment.set_vdf_parameters({"alpha": "factor", "beta": "power"})
    assignment.set_capacity_field("capacity")
    assignment.set_time_field("free_time")
    assignment.set_algorithm("bfw")
    assignment.set_cores(1)
    assignment.max_iter, assignment.rgap_target = 5_000, float(problem["gap"])
    started = time.process_time()
    assignment.execute()
    seconds = time.process_time() - started
    flow = assignment.results()["PCE_tot"].reindex(problem["link_id"]).fillna(0).to_numpy()
    run = assignment.assignment
    np.savez(result_file, seconds=seconds, gap=run.rgap, iterations=run.iter, flow=flow)


if __name__ == "__main__":
    assign(*sys.argv[1:])
