"""Crashes and full disks during publishing, and what a stage's skipping depends on."""

import errno
import itertools
import os
import shutil
from pathlib import Path

import polars as pl
import pytest

from airlane.stage_inputs import stage_tables
from airlane.stages import STAGES, call_stage
from airlane.store import store as store_module
from airlane.store.locks import lock_days
from airlane.store.store import TableStore
from tasks import execute as execute_module
from tasks.execute import Job, execute
from tests.support.region import DAYS, assert_same_rows, results, small_region

DAY = DAYS[0]
STEPS = [stage for stage in STAGES if stage not in ("case", "report")]


@pytest.fixture(autouse=True)
def without_validation(monkeypatch):
    """These tests run a day some hundred times, and validation changes nothing that is stored."""
    monkeypatch.setattr(execute_module, "_validate", lambda store, written: True)


def partition(settings, stage, day=DAY):
    return settings.partition(day, method="fcfs" if stage in ("plan", "summary") else None)


def run_day(settings, day=DAY, stages=STEPS):
    """The first failure, if there is one."""
    with lock_days(settings.home, [settings.partition(day)], print):
        for stage in stages:
            (outcome,) = execute(Job(settings, "run"), stage, [partition(settings, stage, day)])
            if outcome.fault:
                return outcome
    return None


def moved(settings, home):
    return settings.model_copy(update={"home": home})


def files(home):
    return {
        path.relative_to(home)
        for top in ("tables", "scenarios")
        for path in (home / top).rglob("*.*")
    }


@pytest.fixture
def outdated(tmp_path):
    """A published day whose tracks have changed since, and the rows that it should get."""
    region = small_region(tmp_path / "region", [DAY])
    tracks, settings = region.tracks(DAY), region.settings
    whole = pl.read_parquet(tracks)
    whole.filter(pl.col("callsign") != whole["callsign"][0]).write_parquet(tracks)
    assert run_day(settings) is None
    whole.write_parquet(tracks)
    finished = moved(settings, shutil.copytree(settings.home, tmp_path / "finished"))
    assert run_day(finished) is None
    return settings, results(TableStore(finished.home))


def assert_recovers(settings, published, wanted):
    assert files(settings.home) >= published
    for path in (settings.home / "tables").rglob("*.*"):
        pl.read_parquet(path, glob=False)
    assert run_day(settings) is None
    assert_same_rows(wanted, results(TableStore(settings.home)))
    assert not list((settings.home / "staging").glob("*/*/*/*"))


def test_a_kill_at_any_step_of_publishing_loses_nothing(outdated, tmp_path, monkeypatch):
    settings, wanted = outdated
    published, remains, rename = files(settings.home), [], Path.replace

    def copy_then_rename(source, destination):
        # A killed process cleans nothing up, so it leaves just what is on the disk now.
        remains.append(shutil.copytree(settings.home, tmp_path / f"killed-{len(remains)}"))
        return rename(source, destination)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", copy_then_rename)
        assert run_day(settings) is None
    assert len(remains) > 40
    for home in remains:
        assert_recovers(moved(settings, home), published, wanted)


def test_a_disk_that_fills_during_any_stage_loses_nothing(outdated, monkeypatch):
    settings, wanted = outdated
    published = files(settings.home)
    for stage in STEPS:
        before = results(TableStore(settings.home))
        calls = itertools.count()

        def full_after_one_file(_descriptor, calls=calls):
            if next(calls):
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", full_after_one_file)
            (outcome,) = execute(
                Job(settings, "full", force=True), stage, [partition(settings, stage)]
            )
        assert (outcome.fault, "No space left" in outcome.error) == ("passing", True)
        if stage == "ingest":
            assert_same_rows(before, results(TableStore(settings.home)))
        assert run_day(settings, stages=[stage]) is None
    assert_recovers(settings, published, wanted)


def test_a_deleted_table_is_made_again(outdated):
    settings, wanted = outdated
    run_day(settings)
    shutil.rmtree(settings.home / "tables" / "cost_curves")
    assert_recovers(settings, set(), wanted)


def test_each_stage_declares_the_tables_that_it_reads(tmp_path, monkeypatch):
    region = small_region(tmp_path / "region", DAYS[:2])
    region.add('[[cases]]\nname = "x"\nclose = [{ kind = "sector", name = "*" }]')
    settings, store, read, locate = region.settings, region.store, set(), store_module.table_file
    assert run_day(settings) is None
    assert run_day(settings, DAYS[1], [stage for stage in STEPS if stage != "network"]) is None

    def recording(home, table, where):
        # The network's id, which is a hash of its tables, stands for them.
        if (path := locate(home, table, where)).exists() and not table.name.startswith("network"):
            read.add(path)
        return path

    monkeypatch.setattr(store_module, "table_file", recording)
    for stage in STAGES:
        where = (
            settings.partition(DAYS[1], "x")
            if stage == "case"
            else partition(settings, stage, DAYS[1])
        )
        read.clear()
        with store.draft(where) as draft:
            call_stage(stage, settings, store, draft)
        really = set(read)
        declared = stage_tables(stage, settings, store, where)
        known = {locate(store.home, table, each) for table, several in declared for each in several}
        assert really - known == set(), stage
