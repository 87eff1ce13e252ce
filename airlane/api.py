"""The public API. Import its names from `airlane`."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from airlane.errors import InputError
from airlane.store.layout import scenario_folder
from airlane.store.reading import LazyScans, published, published_tables
from airlane.store.schema import Partition
from airlane.store.tables import all_tables
from airlane.store.version import check_version

if TYPE_CHECKING:
    from traffic.core import Traffic

PathLike = str | os.PathLike[str]


class Scenario:
    """A checked scenario folder. Get one from `load_scenario`, `build_scenario` or a store."""

    def __init__(self, folder: PathLike) -> None:
        from airlane.scenario.reader import read_scenario

        self.folder = Path(folder)
        self._loaded = read_scenario(self.folder)

    @property
    def flight_count(self) -> int:
        return self._loaded.problem.n_flights

    def __repr__(self) -> str:
        return f"Scenario({str(self.folder)!r})"


@dataclass(frozen=True, kw_only=True)
class Result:
    """An audited plan. `tables` holds `plan_flights`, `plan_legs` and the method's own."""

    method: str
    status: str
    cost: float
    lower_bound: float | None
    solve_s: float
    details: Mapping[str, Any]
    tables: Mapping[str, pl.DataFrame]

    def write(self, folder: PathLike) -> None:
        """Write each table as Parquet, and the other fields as `summary.json`."""
        (out := Path(folder)).mkdir(parents=True, exist_ok=True)
        for name, rows in self.tables.items():
            rows.write_parquet(out / f"{name}.parquet")
        summary = {key: value for key, value in vars(self).items() if key != "tables"}
        (out / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")


class Store:
    """The tables under a home folder. Get one from `open_store`."""

    def __init__(self, home: PathLike) -> None:
        self.home = Path(home)
        if not (self.home / "tables").is_dir():
            raise InputError(
                "holds no tables; give the home folder of a day that has run", self.home
            )
        check_version(self.home)
        self._scans = LazyScans(self.home)

    def tables(self) -> list[str]:
        """The names of the tables that have been published."""
        return published_tables(self.home)

    def scan(self, table: str) -> pl.LazyFrame:
        """A whole table, with `region`, `date`, and `case` and `method` where it has them."""
        if table not in all_tables():
            raise InputError(f"no table is named {table!r}; choose from {', '.join(self.tables())}")
        return self._scans.scan(all_tables()[table])

    def query(self, sql: str) -> pl.DataFrame:
        """Run DuckDB's SQL, with a view for each table."""
        from airlane.store.sql import run_query

        with published(self.home) as store:
            return run_query(store, sql)

    def scenario(self, region: str, day: date | str, case: str = "base") -> Scenario:
        partition = Partition(region, _day(day), case)
        with published(self.home) as store:
            scenario = Scenario(scenario_folder(store.root(partition), partition))
        scenario.folder = scenario_folder(self.home, partition)
        return scenario

    def traffic(self, region: str, day: date | str) -> Traffic:
        """The day's clean tracks."""
        from airlane.interop import stored_traffic

        with published(self.home) as store:
            return stored_traffic(store, Partition(region, _day(day)))

    def __repr__(self) -> str:
        return f"Store({str(self.home)!r})"


def open_store(home: PathLike) -> Store:
    return Store(home)


def load_scenario(folder: PathLike) -> Scenario:
    return Scenario(folder)


def build_scenario(
    config: PathLike, day: date | str, out: PathLike, *, tracks: Traffic | None = None
) -> Scenario:
    """Build a day's scenario in the folder `out`, without Prefect and without touching the store.

    `tracks` takes the place of the sources in the settings file `config`. The network is built
    from that day alone.
    """
    from airlane.interop import build_scenario_folder

    build_scenario_folder(Path(config), _day(day), Path(out), tracks)
    return Scenario(out)


def solve(
    scenario: Scenario,
    method: str,
    *,
    params: Mapping[str, Any] | None = None,
    seed: int = 0,
    time_limit_s: float | None = None,
    replay: Mapping[str, Any] | None = None,
) -> Result:
    """Run a planner and audit its plan. `params` are the keys of `[methods.METHOD]`.

    With `replay`, the keys of `[replay]`, the plan is also flown with departure errors, and
    `details` holds the figures.
    """
    from airlane.config.methods import parse_params
    from airlane.config.replay import ReplaySettings
    from airlane.config.section import parse
    from airlane.results.planning import run_planner

    checked = parse_params(method, dict(params or {}), "the parameters")
    limit = math.inf if time_limit_s is None else time_limit_s
    errors = parse(ReplaySettings, {"draws": 0} if replay is None else dict(replay), "replay")
    result = run_planner(
        method, scenario._loaded, checked, seed=seed, time_limit_s=limit, replay=errors
    )
    summary = result.summary
    if errors.draws:
        summary["details"] = summary["details"] | result.overloads
    return Result(**summary, tables={each.name: rows for each, rows in result.tables.items()})


def _day(day: date | str) -> date:
    try:
        return date.fromisoformat(day) if isinstance(day, str) else date(*day.timetuple()[:3])
    except ValueError:
        raise InputError(f"{day!r} is not a day such as 2024-04-28") from None
