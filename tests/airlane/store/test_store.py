import re
import subprocess
import sys
import threading
from dataclasses import replace
from datetime import date, timedelta

import polars as pl
import pytest

import airlane
from airlane.errors import InputError
from airlane.store.export import csv_text
from airlane.store.schema import Partition
from airlane.store.sql import run_query
from airlane.store.store import TableStore, detached
from airlane.store.tables import all_tables
from airlane.store.tables.plans import PLAN_LEGS
from airlane.store.version import FORMAT_VERSION
from airlane.store.workspace import open_days
from tests.support import cli

DAY = Partition("alps", date(2024, 4, 28), "base", "fcfs")


def legs(*flights):
    rows = pl.DataFrame({"flight_id": flights})
    return rows.with_columns(seq=0, link_id=pl.lit("L"), entry=0, exit=1)


def publish(store, partition, rows):
    with store.draft(partition) as draft:
        draft.write(PLAN_LEGS, rows)
        draft.publish()


def test_publishing_replaces_the_partition(tmp_path):
    store = TableStore(tmp_path)
    publish(store, DAY, legs("a", "b"))
    publish(store, DAY, legs("c"))
    assert store.scan(PLAN_LEGS).collect()["flight_id"].to_list() == ["c"]


def test_an_unpublished_draft_leaves_nothing(tmp_path):
    store = TableStore(tmp_path)
    publish(store, DAY, legs("a"))
    with store.draft(DAY) as draft:
        draft.write(PLAN_LEGS, legs("b"))
    assert store.read(PLAN_LEGS, DAY)["flight_id"].to_list() == ["a"]
    assert not [path for path in (tmp_path / "staging").rglob("*") if path.is_file()]


@pytest.mark.parametrize("name", ["<script>", "=1+1", "../x", "..", "2025", "it's 100%/é*"])
def test_any_name_stays_text_and_inside_the_home(name, tmp_path):
    store = TableStore(tmp_path / "o'home [1]")
    partition = Partition(name, DAY.date, name, "fcfs")
    publish(store, partition, legs(name))
    (file,) = tmp_path.rglob("*.parquet")
    assert len(file.relative_to(store.home / "tables").parts) == 6
    assert store.partitions(PLAN_LEGS, name, DAY.date) == [partition]
    scanned = store.scan(PLAN_LEGS).select("region", "case", "flight_id").collect()
    queried = run_query(store, 'SELECT region, "case", flight_id FROM plan_legs')
    assert scanned.rows() == queried.rows() == [(name, name, name)]


def test_a_table_never_published_is_an_empty_view(tmp_path):
    assert run_query(TableStore(tmp_path), "SELECT count(method) FROM plan_legs").item() == 0
    assert set(run_query(TableStore(tmp_path), "SHOW TABLES")["name"]) == set(all_tables())


def test_folders_above_the_home_are_no_partitions(tmp_path, monkeypatch):
    home = tmp_path / "run=7" / "date=2020-01-01" / "method=x" / "home"
    publish(TableStore(home), DAY, legs("a"))
    monkeypatch.chdir(home.parent)
    for store in map(airlane.open_store, (home, "home")):
        for rows in (store.scan("plan_legs").collect(), store.query("FROM plan_legs")):
            assert rows.select("date", "method").rows() == [(DAY.date, "fcfs")]
            assert "run" not in rows.columns


def test_a_query_for_one_day_reads_the_rows_of_no_other(tmp_path):
    for day in (27, 28):
        publish(TableStore(tmp_path), replace(DAY, date=date(2024, 4, day)), legs("a"))
    sql = "EXPLAIN ANALYZE SELECT flight_id FROM plan_legs WHERE date = '2024-04-28'"
    plan = " ".join(run_query(TableStore(tmp_path), sql).row(0))
    assert re.search(r"Row Groups Scanned: 1 /", plan), plan


@pytest.mark.parametrize(
    ("sql", "value"),
    [
        ("TIMESTAMP '2024-01-02 01:00' - TIMESTAMP '2024-01-01'", timedelta(hours=25)),
        ("-INTERVAL 1500 MILLISECOND", timedelta(seconds=-1.5)),
        ("INTERVAL 1 MONTH", timedelta(days=30)),
        ("NULL::INTERVAL", None),
        ("[INTERVAL 1 DAY]", "[1 day]"),
        ("{'a': INTERVAL 1 DAY}", "{'a': 1 day}"),
        ("union_value(n := 2)", "2"),
        ("'101'::BIT", "101"),
    ],
)
def test_intervals_and_other_types_that_polars_lacks(sql, value, tmp_path):
    rows = run_query(TableStore(tmp_path), f'SELECT {sql} AS "a ""b", 1 AS n')
    assert rows.to_dicts() == [{'a "b': value, "n": 1}]


def test_the_command_shows_an_interval_in_each_format(tmp_path):
    publish(TableStore(tmp_path), DAY, legs("a"))
    query = (
        "query",
        "SELECT exit + INTERVAL 90 MINUTE - exit AS span FROM plan_legs",
        "--home",
        tmp_path,
    )
    assert "1h 30m" in cli.airlane(*query).out
    assert cli.airlane(*query, "--format", "csv").out == "span\n1:30:00\n"
    cli.airlane(*query, "--out", tmp_path / "out.parquet")
    assert pl.read_parquet(tmp_path / "out.parquet").item() == timedelta(minutes=90)


def test_detached_rows_hold_only_their_own_text():
    batch = pl.DataFrame({"id": [f"a flight with a long name {n}" for n in range(10_000)]})
    rows = batch.slice(5, 2)
    assert detached(rows).equals(rows)
    held = detached(rows).to_arrow(compat_level=pl.CompatLevel.newest())
    assert held.get_total_buffer_size() < 1000


def test_bad_sql_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="no_such"):
        run_query(TableStore(tmp_path), "SELECT no_such FROM plan_legs")


def test_the_case_column_without_quotes_gets_a_hint(tmp_path):
    with pytest.raises(InputError, match='as "case"'):
        run_query(TableStore(tmp_path), "SELECT date, case, method FROM plan_legs")


def test_a_spreadsheet_runs_no_exported_text():
    rows = pl.DataFrame({"=a": ["=1+1", "@x", "a=b"], "n": [-1, 2, 3], "list": [[1], [2], None]})
    assert csv_text(rows) == "'=a,n,list\n'=1+1,-1,[1]\n'@x,2,[2]\na=b,3,\n"


def test_a_store_from_a_later_release_is_refused(tmp_path):
    publish(TableStore(tmp_path), DAY, legs("a"))
    assert (tmp_path / "store.json").read_text() == f'{{"format_version": {FORMAT_VERSION}}}'
    (tmp_path / "store.json").write_text('{"format_version": 99}')
    with pytest.raises(InputError, match="upgrade Airlane"):
        TableStore(tmp_path)


def test_no_column_takes_the_name_of_a_partition_key():
    reserved = {"region", "date", "case", "method", "day_version", "filename"}
    assert [name for name, table in all_tables().items() if reserved & set(table.schema)] == []


def test_a_day_waits_for_its_holder_and_a_dead_holder_leaves_no_lock_or_draft(tmp_path):
    script = f"""
import datetime, pathlib, sys
from airlane.store.schema import Partition
from airlane.store.store import TableStore
from airlane.store.workspace import open_days
home, day = pathlib.Path({str(tmp_path)!r}), {DAY!r}
with open_days(home, [day], print), TableStore(home).draft(day) as draft:
    draft.file(home / "x").write_text("half")
    print("holding", flush=True)
    sys.stdin.read()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as holder:
        assert holder.stdout.readline() == b"holding\n"
        assert list(tmp_path.rglob("*.draft"))
        waited = threading.Event()

        def on_wait(_text):
            waited.set()
            holder.kill()

        with open_days(tmp_path, [DAY], on_wait):
            assert waited.is_set()
            assert not list(tmp_path.rglob("*.draft"))
