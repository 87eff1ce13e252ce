"""Reads a user's table of airlines' delay costs into the market's parameters."""

import math
from dataclasses import replace
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import polars as pl

from airlane.errors import InputError
from airlane.scenario.model import LoadedScenario
from airlane.tabular.table import TextTable, read_table
from optim.market.params import AirlineCost, Params
from optim.problem import OPEN
from optim.routing import build_routing

DAY_S = 86_400
HIGHEST_COST = 1e9


class _Period(NamedTuple):
    """Times are seconds since 1970, and infinite where open."""

    airline: str
    start_s: float
    end_s: float
    record: int

    @property
    def standing(self) -> bool:
        return self.start_s == -math.inf and self.end_s == math.inf


def with_airline_costs(scenario: LoadedScenario, params: Params) -> Params:
    """`params` with the rows of its `cost_table` on the scenario's step grid."""
    if not params.cost_table:
        return params
    path = Path(params.cost_table).expanduser()
    if not path.is_file():
        raise InputError("the table of airline costs is not there", path)
    table = read_table(path, ("airline", "cost_per_min"), ("start", "end"))
    if not len(table):
        raise InputError("lists no airline", path)
    cost = table.numbers("cost_per_min")
    outside = (cost <= 0) | (cost > HIGHEST_COST)
    table.refuse(outside, "cost_per_min", f"must be above 0 and at most {HIGHEST_COST:,.0f}")
    periods = _periods(table, _days(scenario), scenario.rules.start.date())
    standing = [each for each in periods if each.standing]
    timed = [each for each in periods if not each.standing]
    _refuse_overlaps(table, standing)
    _refuse_overlaps(table, timed)
    costs = tuple(
        AirlineCost(airline, cost[record], _step(scenario, start_s), _step(scenario, end_s))
        for airline, start_s, end_s, record in standing + timed
    )
    return replace(params, airline_costs=costs)


def _periods(table: TextTable, days: range, near: date) -> list[_Period]:
    """A row between two times of day gives one period on each day."""
    starts, daily = _seconds(table, "start", near)
    ends, ends_daily = _seconds(table, "end", near)
    for index in (daily != ends_daily).arg_true():
        table.fail(index, "start and end must both be times of day, or neither")
    starts, ends = starts.fill_null(-math.inf), ends.fill_null(math.inf)
    table.refuse((ends == starts) | (~daily & (ends < starts)), "end", "is not after start")
    periods = []
    rows = zip(table.text("airline"), starts, ends, daily, strict=True)
    for record, (airline, start_s, end_s, repeats) in enumerate(rows):
        past_midnight_s = DAY_S if end_s < start_s else 0
        periods += [
            _Period(airline, day * DAY_S + start_s, day * DAY_S + end_s + past_midnight_s, record)
            for day in (days if repeats else [0])
        ]
    return periods


def _seconds(table: TextTable, column: str, near: date) -> tuple[pl.Series, pl.Series]:
    """Since midnight for a time of day, else since 1970; and which cells are times of day."""
    dated, clock = table.times_or_clocks(column, near)
    return clock.dt.total_seconds().fill_null(dated.dt.epoch("ms") / 1000), clock.is_not_null()


def _refuse_overlaps(table: TextTable, periods: list[_Period]) -> None:
    for earlier, later in pairwise(sorted(periods)):
        if earlier.airline == later.airline and later.start_s < earlier.end_s:
            first, second = sorted((earlier.record, later.record))
            table.fail(second, f"overlaps row {table.rows[first]}, of the same airline")


def _days(scenario: LoadedScenario) -> range:
    """Every day, counted from 1970, whose periods a flight could meet."""
    problem, rules = scenario.problem, scenario.problem.rules
    due = problem.flights.departure + build_routing(problem).fastest
    last_step = int(due.max(initial=0)) + rules.max_ground + rules.max_airborne
    first_s = scenario.rules.start.timestamp() - rules.start_step * scenario.rules.step_s
    last_s = first_s + last_step * scenario.rules.step_s
    return range(int(first_s // DAY_S) - 1, int(last_s // DAY_S) + 1)


def _step(scenario: LoadedScenario, time_s: float) -> int:
    """Rounding up keeps exactly the steps that begin in [start, end)."""
    if math.isinf(time_s):
        return OPEN if time_s > 0 else -OPEN
    elapsed_s = time_s - scenario.rules.start.timestamp()
    return scenario.problem.rules.start_step + math.ceil(elapsed_s / scenario.rules.step_s)
