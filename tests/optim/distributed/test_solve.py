from dataclasses import replace
from itertools import product

import numpy as np
import polars as pl
import pytest

from airlane.results.planning import run_planner
from airlane.scenario.reader import read_scenario
from airlane.store.tables import all_tables
from benchmarks.common import SCENARIOS
from benchmarks.grids import grid_problem
from optim.audit import audit
from optim.builder import Flight, Limit, Link, Option, Sector
from optim.control import Control
from optim.distributed import whole
from optim.distributed.params import Params
from optim.distributed.solve import solve
from optim.plan import Plan, Trajectory
from optim.problem import Kind
from optim.setting import ParameterError
from tests.optim.distributed.support import cost, planned, records
from tests.support.cli import airlane
from tests.support.listed import make_listed, random_listed
from tests.support.problems import make_problem, random_problem

LINK = Link("AB", "A", "B", 2)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("draw", [random_problem, random_listed])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"objective": "per_period"},
        {"coordination": "central"},
        {"coordination": "subgradient", "max_rounds": 60},
        {"integers": "central"},
        {"integers": "central", "objective": "per_period"},
        {"max_rounds": 1, "horizon_min": 0.1, "commit_share": 0.01},
    ],
)
def test_every_setting_gives_a_valid_plan(draw, seed, settings):
    problem = draw(seed, n_flights=8)
    solution = planned(problem, **settings)
    assert audit(problem, solution.plan).valid
    assert solution.status == "feasible"


@pytest.mark.parametrize("seed", range(3))
def test_the_central_integer_model_matches_brute_force(seed):
    rng = np.random.default_rng(seed)
    links = [Link("fast", "A", "B", 2, "S"), Link("slow", "A", "B", 3)]
    flights = [
        Flight(f"F{n}", "A", "B", rng.integers(2), weight=rng.integers(1, 4)) for n in range(3)
    ]
    limits = [Limit(Kind.SECTOR, "S", 1), Limit(Kind.ARRIVAL, "B", 1)]
    problem = make_problem(links, flights, limits, max_ground=1, max_airborne=1)
    shapes = list(product(range(2), [(0, 2), (0, 3), (1, 3)]))
    options = [
        [None]
        + [
            Trajectory(np.array([link]), due + wait + np.array([0, steps]))
            for wait, (link, steps) in shapes
        ]
        for due in problem.flights.departure
    ]
    verdicts = (audit(problem, Plan.from_trajectories(each)) for each in product(*options))
    best = min(verdict.cost.sum() for verdict in verdicts if verdict.valid)
    assert best > 0
    assert cost(problem, planned(problem, integers="central")) == best


def test_an_overloaded_grid_is_within_two_percent_of_its_bound():
    problem = grid_problem(4, 4, 1)
    solution = planned(problem)
    bound = solution.tables["distributed_windows"]["relaxed_bound"][0]
    assert bound <= cost(problem, solution) <= 1.02 * bound


@pytest.mark.parametrize("integers", ["propagation", "central"])
def test_equation_11_leaves_a_late_flight_to_the_repair(integers):
    # Flying late would deviate in four periods, and never flying in only two.
    flights = [Flight(name, "A", "B", 0) for name in "FG"]
    problem = make_problem([LINK], flights, [Limit(Kind.DEPARTURE, "A", 1)], max_airborne=0)
    paper = planned(problem, objective="per_period", integers=integers)
    assert (paper.details["flow_objective"], paper.details["repaired_flights"]) == (2, 1)
    default = planned(problem, integers=integers)
    assert (cost(problem, default), default.details["repaired_flights"]) == (1, 0)


def test_a_flight_that_would_delay_its_aircrafts_next_goes_first():
    flights = [
        Flight("heavier", "A", "B", 0, weight=2),
        Flight("feeder", "A", "B", 0),
        Flight("onward", "B", "A", 3, weight=5, previous="feeder", turnaround=1),
    ]
    problem = make_problem(
        [LINK, Link("BA", "B", "A", 2)], flights, [Limit(Kind.DEPARTURE, "A", 1)]
    )
    assert planned(problem).plan.departure.tolist() == [1, 0, 3]


def test_a_queue_carries_over_from_window_to_window():
    flights = [Flight(f"F{n}", "A", "B", n // 2) for n in range(12)]
    problem = make_problem([LINK], flights, [Limit(Kind.DEPARTURE, "A", 1)], max_ground=12)
    solution = planned(problem, horizon_min=2.0, commit_share=0.5)
    assert solution.details["windows"] == 5
    assert sorted(solution.plan.departure) == list(range(12))
    assert solution.details["repaired_flights"] == 0


def test_threads_do_not_change_the_plan(monkeypatch):
    monkeypatch.setattr("optim.core.network.choices._SEARCHES_A_THREAD", 1)
    problem = grid_problem(4, 1, 3)
    one, two = (solve(problem, Params(), Control(threads=n)) for n in (1, 2))
    assert one.details == two.details
    assert np.array_equal(one.plan.leg_link, two.plan.leg_link)
    assert np.array_equal(one.plan.leg_entry, two.plan.leg_entry)


@pytest.mark.parametrize("readings", [0, 1, 5, 15, 40])
def test_a_time_limit_gives_a_valid_plan_at_any_point(readings, monkeypatch):
    clock = iter(range(readings))
    remaining_s = property(lambda _: 0.0 if next(clock, None) is None else 60.0)
    monkeypatch.setattr(Control, "remaining_s", remaining_s)
    problem = grid_problem(4, 2, 0)
    solution = planned(problem)
    assert solution.status == "time_limit"
    assert cost(problem, solution) < problem.n_flights * problem.rules.cancel_cost / 10
    assert readings or solution.details["repaired_flights"] == problem.n_flights


@pytest.mark.parametrize(
    "flights", [[], [Flight("F", "A", "B", 0, weight=0.0)], [Flight("F", "A", "B", 0)]]
)
def test_no_flights_no_limits_and_no_weights(flights):
    problem = make_problem([LINK], flights)
    solution = planned(problem)
    assert cost(problem, solution) == 0
    assert not solution.plan.cancelled.any()


def test_a_closed_network_cancels_the_whole_rotation():
    flights = [Flight("F", "A", "B", 0), Flight("G", "B", "A", 3, previous="F")]
    problem = make_problem(
        [LINK, Link("BA", "B", "A", 2)], flights, [Limit(Kind.LINK_LOAD, "AB", 0)]
    )
    assert planned(problem).plan.cancelled.all()


def test_settings_that_do_not_fit_are_named(monkeypatch):
    problem = make_problem([LINK], [Flight("F", "A", "B", 0)])
    with pytest.raises(ParameterError, match="link AB has none"):
        planned(problem, separation_nm=5.0)
    monkeypatch.setattr(whole, "MAX_VARIABLES", 10)
    with pytest.raises(ParameterError, match="too many variables"):
        planned(grid_problem(4, 2, 0), integers="central")


def test_listed_flights_are_handed_over_where_the_fir_changes():
    sectors = [Sector("W1", "west"), Sector("W2", "west"), Sector("E", "east")]
    flights = [Flight("F", "A", "B", 0, weight=2), Flight("G", "A", "B", 0)]
    crossings = [("W1", 0, 1), ("W2", 1, 3), ("E", 3, 5)]
    options = [Option(each.id, "filed", 5, crossings) for each in flights]
    solution = planned(make_listed(flights, options, [Limit(Kind.SECTOR, "E", 1)], sectors))
    assert [tuple(row.values()) for row in records(solution, "distributed_handovers")] == [
        ("F", "filed", 3, "E", "west", "east"),
        ("G", "filed", 5, "E", "west", "east"),
    ]
    relaxed = records(solution, "distributed_boundary_flows")
    assert sum(row["received"] for row in relaxed) == pytest.approx(2, abs=0.01)
    assert max(row["price"] for row in relaxed) > 0


@pytest.mark.parametrize("flights", [[], [Flight("F", "A", "B", 0)]])
def test_tables_without_rounds_are_published_empty(flights):
    scenario = replace(
        read_scenario(SCENARIOS / "sectors-300"), problem=make_problem([LINK], flights)
    )
    result = run_planner("distributed", scenario, Params(integers="central"))
    heights = {table.name: frame.height for table, frame in result.tables.items()}
    assert heights["distributed_cell_flows"] == 2 * len(flights)
    assert heights["distributed_windows"] == heights["distributed_rounds"] == 0


def test_the_command_writes_tables_that_keep_their_declarations(tmp_path):
    outcome = airlane("solve", "distributed", SCENARIOS / "sectors-300", "--out", tmp_path)
    assert outcome.status == 0, outcome.err
    tables = [table for name, table in all_tables().items() if name.startswith("distributed_")]
    assert len(tables) == 8
    for table in tables:
        frame = pl.read_parquet(tmp_path / f"{table.name}.parquet")
        assert frame.height > 0
        assert not table.key or not frame.select(table.key).is_duplicated().any()
        for column in table.columns:
            values = frame[column.name]
            assert column.nullable or values.null_count() == 0
            assert column.low is None or values.min() >= column.low
            assert column.values is None or set(values) <= set(column.values)
    boundary = pl.read_parquet(tmp_path / "distributed_boundary_flows.parquet")
    assert (boundary["sent"] - boundary["received"]).abs().max() <= 0.001
