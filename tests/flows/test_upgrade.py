"""The first runs of this release on a store of the first."""

import io

import duckdb
import pandas as pd
import polars as pl
import pytest

import airlane
from airlane.store.tables import all_tables
from flows.daily import daily
from tests.support import cli
from tests.support.region import DAYS, small_region
from tests.support.stores import assert_holds, plain_rows, unpack_format_1

pytestmark = pytest.mark.usefixtures("prefect_api")

OLD, NEW = DAYS[:2]


def test_an_old_day_opens_whole_beside_a_new_one_and_can_be_run_again(tmp_path):
    region = small_region(tmp_path, [OLD, NEW])
    released = plain_rows(home := unpack_format_1(region.settings.home))
    daily(NEW, ["fcfs", "equilibrium"], config=str(region.config))

    store = airlane.open_store(home)
    for name, old in released.items():
        folder, table = home / "tables" / name, all_tables()[name]
        readings = (
            store.scan(name).collect(),
            store.query(f"FROM {name}"),
            pl.read_parquet(folder),
            duckdb.sql(f"FROM '{folder}/**/*.parquet'").pl(),
            pl.from_pandas(pd.read_parquet(folder, dtype_backend="pyarrow")),
        )
        for rows in readings:
            assert set(rows.columns) == {*table.stored_schema, *table.partition_keys}, name
            assert rows.height == readings[0].height, name
            plain = rows.with_columns(pl.col(table.partition_keys).cast(pl.String))
            assert_holds(plain.filter(date=str(OLD)), old.drop("date"), name)
    sql = "SELECT date, count(DISTINCT day_version) AS n FROM plan_flights GROUP BY 1 ORDER BY 1"
    printed = cli.airlane("query", sql, "--home", home, "--format", "csv").out
    assert pl.read_csv(io.StringIO(printed)).rows() == [(str(OLD), 1), (str(NEW), 1)]
    assert region.table("networks").height == 1, "the old network stays in force"

    daily(OLD, ["fcfs"], config=str(region.config))
    plans = region.table("plan_summary").filter(date=OLD, case="base")
    assert set(plans["method"]) == {"casa", *released["plan_summary"]["method"]}
    assert not plans.filter(pl.col("method").is_in(["fcfs", "casa"]))["stale"].any()
