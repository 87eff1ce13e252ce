import json
import subprocess
import sys
import threading
from datetime import date
from pathlib import Path

import polars as pl
import pytest

from airlane.errors import InputError
from airlane.store.export import csv_text
from airlane.store.locks import lock_days
from airlane.store.schema import Partition
from airlane.store.sql import run_query
from airlane.store.store import TableStore, detached
from airlane.store.tables import all_tables
from airlane.store.tables.plans import PLAN_LEGS
from airlane.store.version import FORMAT_VERSION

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
    assert (tmp_path / "store.json").read_text() == '{"format_version": 1}'
    (tmp_path / "store.json").write_text('{"format_version": 2}')
    with pytest.raises(InputError, match="upgrade Airlane"):
        TableStore(tmp_path)


def test_no_column_takes_the_name_of_a_partition_key():
    reserved = {"region", "date", "case", "method"}
    assert [name for name, table in all_tables().items() if reserved & set(table.schema)] == []


def test_a_day_waits_for_its_holder_and_a_dead_holder_leaves_no_lock_or_draft(tmp_path):
    script = f"""
import datetime, pathlib, sys
from airlane.store.locks import lock_days
from airlane.store.schema import Partition
from airlane.store.store import TableStore
home, day = pathlib.Path({str(tmp_path)!r}), {DAY!r}
with lock_days(home, [day], print), TableStore(home).draft(day) as draft:
    draft.file(home / "x").write_text("half")
    print("holding", flush=True)
    sys.stdin.read()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as holder:
        assert holder.stdout.readline() == b"holding\n"
        assert list(tmp_path.rglob("*.draft"))
        waited = threading.Event()

        def on_wait(_day):
            waited.set()
            holder.kill()

        with lock_days(tmp_path, [DAY], on_wait):
            assert waited.is_set()
            assert not list(tmp_path.rglob("*.draft"))


def test_the_tables_are_those_of_the_current_format():
    """Stores of a released format must stay readable: a change needs a new one, and a migration."""
    released = json.loads(Path(__file__).with_name(f"format-{FORMAT_VERSION}.json").read_text())
    for name, stored in released.items():
        table = all_tables()[name]
        columns = [f"{column}: {dtype.base_type()}" for column, dtype in table.schema.items()]
        assert {"scope": table.scope, "columns": ", ".join(columns)} == stored, name
    assert set(released) == set(all_tables())
