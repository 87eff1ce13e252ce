"""The integer flows against each constraint, counted again from the plan and the tables."""

from collections import Counter

import numpy as np
import pytest

from optim.audit import audit
from optim.builder import Flight, Limit, Link
from optim.distributed.cells import cut_links
from optim.problem import Kind
from tests.optim.distributed.support import measured_problem, planned, records
from tests.support.problems import make_problem, trajectory

SEPARATION_NM, MIN_SPEED_SHARE = 4.5, 0.7


@pytest.fixture(scope="module", params=range(12))
def case(request):
    problem = measured_problem(request.param)
    solution = planned(
        problem,
        separation_nm=SEPARATION_NM,
        min_speed_share=MIN_SPEED_SHARE,
        horizon_min=(240.0, 10.0)[request.param % 2],
        rounding_cycles=(4, 4, 0)[request.param % 3],
    )
    return problem, solution, cut_links(problem.links, MIN_SPEED_SHARE)


def legs(plan):
    for flight in np.flatnonzero(~plan.cancelled):
        links, times = trajectory(plan, flight)
        yield list(zip(links, times[:-1], np.diff(times), strict=True))


def test_the_flows_keep_the_scenarios_limits(case):
    problem, solution, _ = case
    assert audit(problem, solution.plan).valid


def test_each_cell_conserves_each_commodity(case):
    rows = records(case[1], "distributed_cell_flows")
    volume = {(r["link_id"], r["cell"], r["commodity_id"], r["time"]): r for r in rows}
    for (*cell, step), row in volume.items():
        earlier = volume.get((*cell, step - 1), {"aircraft": 0, "outflow": 0})
        assert row["aircraft"] == earlier["aircraft"] - earlier["outflow"] + row["inflow"]
        assert (*cell, step + 1) in volume or row["outflow"] == row["aircraft"]


def test_no_aircraft_is_lost(case):
    problem, solution, _ = case
    airports, aloft = records(solution, "distributed_airport_flows"), Counter()
    for row in records(solution, "distributed_cell_flows"):
        aloft[row["time"]] += row["aircraft"]
    for step in range(max(aloft) + 2):
        assert aloft[step] == sum(
            r["departures"] - r["arrivals"] for r in airports if r["time"] <= step
        )
    assert sum(row["scheduled_departures"] for row in airports) == problem.n_flights
    assert (
        sum(row["arrivals"] for row in airports) + solution.plan.cancelled.sum()
        == problem.n_flights
    )


def test_cells_keep_the_separation(case):
    problem, solution, cells = case
    load = Counter()
    for row in records(solution, "distributed_cell_flows"):
        if row["cell_kind"] != "holding":
            load[row["link_id"], row["cell"], row["cell_kind"], row["time"]] += row["aircraft"]
    for (name, _, kind, _), aircraft in load.items():
        link = problem.links.ids.tolist().index(name)
        length_nm = cells.segment_nm[link] * (cells.last_share[link] if kind == "fractional" else 1)
        assert aircraft <= max(1, length_nm / SEPARATION_NM)


def test_only_the_last_link_is_flown_below_the_lowest_speed(case):
    problem, solution, cells = case
    for route in legs(solution.plan):
        for link, _, duration in route[:-1]:
            segments = problem.links.length_nm[link] / cells.segment_nm[link]
            assert duration <= max(cells.number[link], segments / MIN_SPEED_SHARE + 1e-6)


def test_merges_keep_the_density(case):
    _, solution, cells = case
    entering = {}
    for route in legs(solution.plan):
        weight = 1.0
        for link, entry, duration in route:
            entering.setdefault((link, entry), []).append(weight)
            weight = 1 / (1 - cells.last_share[link]) if duration < cells.number[link] else 1.0
    for (link, _), weights in entering.items():
        assert len(weights) == 1 or sum(weights) <= cells.segment_nm[link] / SEPARATION_NM + 1e-6


def test_aircraft_that_hop_a_fractional_cell_cannot_merge_together():
    # Whole cells are 10 NM. Each hop counts twice, and the merge takes 2.5.
    links = [
        Link("AM", "A", "M", 1, length_nm=15.0),
        Link("BM", "B", "M", 1, length_nm=15.0),
        Link("MZ", "M", "Z", 4, length_nm=30.0),
    ]
    problem = make_problem(links, [Flight("F", "A", "Z", 0), Flight("G", "B", "Z", 0)])
    assert sorted(planned(problem).plan.departure) == [0, 0]
    assert sorted(planned(problem, separation_nm=3.0).plan.departure) == [0, 1]


def closed_on_arrival(**rules):
    links = [Link("AB", "A", "B", 2), Link("BC", "B", "C", 2)]
    flights = [Flight("F", "A", "C", 0), Flight("G", "A", "B", 0)]
    return make_problem(links, flights, [Limit(Kind.ARRIVAL, "C", 0, 0, 6)], max_ground=0, **rules)


def test_a_flight_holds_at_its_destination_until_it_opens():
    solution = planned(closed_on_arrival())
    assert trajectory(solution.plan, 0)[1].tolist() == [0, 2, 6]
    rows = records(solution, "distributed_cell_flows")
    assert [row["time"] for row in rows if row["cell_kind"] == "holding"] == [4, 5]


@pytest.mark.parametrize("integers", ["propagation", "central"])
@pytest.mark.parametrize(("penalty", "diverted", "objective"), [(10_000.0, 0, 100), (30.0, 1, 30)])
def test_the_penalty_decides_on_diversion(integers, penalty, diverted, objective):
    solution = planned(
        closed_on_arrival(max_airborne=1), diversion_penalty=penalty, integers=integers
    )
    assert solution.details["diverted_flights"] == diverted
    assert solution.details["flow_objective"] == objective
    assert solution.plan.cancelled.tolist() == [True, False]
