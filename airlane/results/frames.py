"""Turns a solver's columns into a declared table."""

import numpy as np
import polars as pl

from airlane.scenario.model import LoadedScenario
from airlane.store.schema import TEXT, TIME, Table
from optim.plan import Columns


def provenance(scenario: LoadedScenario) -> dict[str, pl.Expr]:
    return {
        "network_id": pl.lit(scenario.rules.network_id, TEXT),
        "assumed_capacities": pl.lit(bool(scenario.problem.limits.assumed.any())),
        "synthetic": pl.lit(scenario.rules.synthetic),
        "trajectory_basis": pl.lit(scenario.rules.trajectory_basis, TEXT),
    }


def to_frame(scenario: LoadedScenario, table: Table, columns: Columns) -> pl.DataFrame:
    """Steps become timestamps, and the scenario's provenance is added where it is declared."""
    series = {}
    for name, dtype in table.schema.items():
        if name not in columns:
            continue
        values = np.asarray(columns[name])
        if dtype == TIME:
            series[name] = scenario.times(values)
        elif values.dtype.kind in "OU":
            series[name] = pl.Series(values.tolist(), dtype=dtype)
        else:
            series[name] = pl.Series(values, nan_to_null=True)
    return table.conform(pl.DataFrame(series).with_columns(**provenance(scenario)))
