"""A store that the first release wrote, before, during and after its migration."""

import json
from dataclasses import replace
from datetime import date
from itertools import count
from pathlib import Path

import polars as pl
import pytest

import airlane
from airlane.store import layout
from airlane.store.migration import migrate
from airlane.store.schema import TEXT, Column, Partition
from airlane.store.store import TableStore
from airlane.store.tables import all_tables
from airlane.store.version import FORMAT_VERSION, check_version
from tests.support.stores import assert_holds, plain_rows, unpack_format_1

DAY = Partition("synthetic", date(2024, 4, 28))


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    return plain_rows(unpack_format_1(tmp_path_factory.mktemp("released")))


@pytest.fixture
def home(tmp_path):
    return unpack_format_1(tmp_path / "home")


def assert_opens_whole(home, released, names=None):
    store = airlane.open_store(home)
    assert store.tables() == sorted(released)
    for name in names or released:
        assert_holds(store.scan(name).collect(), released[name], name)
        assert_holds(store.query(f"FROM {name}"), released[name], name)
    assert store.scenario(DAY.region, DAY.date).flight_count == released["flights"].height


def test_released_columns_stay_and_new_ones_may_be_empty(released):
    """Any other change to a released table needs a step of its own in the migration."""
    for name, rows in released.items():
        table = all_tables()[name]
        kept = dict(rows.drop(table.partition_keys).schema)
        assert kept.items() <= dict(table.schema).items(), name
        assert [
            each.name for each in table.columns if not each.nullable and each.name not in kept
        ] == []


def test_reading_needs_no_migration_and_starts_none(home, released):
    assert_opens_whole(home, released)
    assert json.loads((home / "store.json").read_text()) == {"format_version": 1}


def test_every_file_gets_the_declared_columns_and_keeps_its_rows(home, released):
    scenarios = layout.files_below(home, home / "scenarios")
    before = {name: path.read_bytes() for name, path in scenarios.items()}
    migrate(home)
    assert json.loads((home / "store.json").read_text()) == {"format_version": FORMAT_VERSION}
    version = TableStore(home).version(DAY)
    for name, rows in plain_rows(home).items():
        table = all_tables()[name]
        assert rows.drop(table.partition_keys).schema == table.stored_schema
        assert_holds(rows, released[name], name)
        assert table.live or set(rows["day_version"]) <= {version}
    assert {name: path.read_bytes() for name, path in scenarios.items()} == before
    migrate(home)
    assert TableStore(home).version(DAY) == version


def test_a_column_that_a_later_release_declares_reaches_every_old_file(home, released, monkeypatch):
    migrate(home)
    legs = all_tables()["plan_legs"]
    longer = replace(legs, columns=(*legs.columns, Column("note", TEXT, "New.", nullable=True)))
    monkeypatch.setitem(all_tables(), legs.name, longer)
    migrate(home)
    rows = plain_rows(home)[legs.name]
    assert rows["note"].null_count() == rows.height
    assert_holds(rows, released[legs.name], legs.name)


def test_it_can_stop_at_any_rename_and_go_on(released, tmp_path, monkeypatch):
    class Stop(BaseException):
        pass

    def stopping(real, calls, last):
        def call(*arguments):
            # Nothing more reaches the disk, as after a kill.
            if next(calls) >= last:
                raise Stop
            return real(*arguments)

        return call

    def stopped(home, last):
        with monkeypatch.context() as patch:
            calls = count()
            for name in ("rename", "replace"):
                patch.setattr(Path, name, stopping(getattr(Path, name), calls, last))
            try:
                migrate(home)
            except Stop:
                return None
        return next(calls)

    renames = stopped(unpack_format_1(tmp_path / "whole"), float("inf"))
    for last in (1, 2, renames // 2, renames - 3, renames - 1):
        home = unpack_format_1(tmp_path / str(last))
        assert stopped(home, last) is None
        assert not check_version(home)
        assert_opens_whole(home, released, ["plan_flights", "flights", "runs"])
        migrate(home)
        assert check_version(home)
        after = plain_rows(home)
        for name, rows in released.items():
            assert_holds(after[name], rows, name)
        versions = [rows["day_version"] for name, rows in after.items() if name != "runs"]
        assert pl.concat(versions).unique().to_list() == [TableStore(home).version(DAY)]
        assert not list(home.glob("committed/*/*"))
