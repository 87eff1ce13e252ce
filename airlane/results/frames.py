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
    """Steps become timestamps, provenance is added, and a nullable column may be left out."""
    if not columns:
        return table.empty()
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
    return completed(table, pl.DataFrame(series).with_columns(**provenance(scenario)))


def completed(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """As the table declares them, with nulls in the nullable columns that the rows lack."""
    absent = [each for each in table.columns if each.nullable and each.name not in rows.columns]
    return table.conform(rows.with_columns(pl.lit(None).alias(each.name) for each in absent))
