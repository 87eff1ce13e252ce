"""Full disks and lost files during a run, and what a stage's skipping depends on."""

import errno
import itertools
import os
import shutil

import polars as pl
import pytest

from airlane.stage_inputs import outdated_stages
from airlane.stages import STAGES
from airlane.store.commit import drop_files
from airlane.store.tables.tracks import FLIGHTS, POSITIONS
from airlane.store.workspace import CancelledError, open_days
from tasks import execute as execute_module
from tasks.compute import Job
from tasks.execute import execute
from tasks.workers import IN_PROCESS
from tests.support.region import DAYS, SmallRegion, assert_same_rows, results, small_region

DAY = DAYS[0]
STEPS = [stage for stage in STAGES if stage not in ("case", "slots", "report")]


@pytest.fixture(autouse=True, scope="module")
def quick():
    """Neither validation nor a worker process changes anything that is stored."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(execute_module, "_validate", lambda store, written: True)
        patch.setenv(IN_PROCESS, "1")
        yield


def step(job, stage, day=DAY, **options):
    method = "fcfs" if stage in ("plan", "summary") else None
    (outcome,) = execute(job, stage, [job.settings.partition(day, method=method)], **options)
    return outcome


def redone(region, day=DAY, stages=STEPS, *, publish=True, **options):
    """Run and publish a day, and give the stages that were not skipped."""
    partition = (settings := region.settings).partition(day)
    with open_days(settings.home, [partition], print) as workspace:
        outcomes = [step(Job(settings, "run", workspace), each, day, **options) for each in stages]
        assert [str(each) for each in outcomes if each.fault] == []
        if publish:
            workspace.publish(partition)
    return [each.stage for each in outcomes if each.status == "done"]


AGAIN = [stage for stage in STEPS if stage != "network"]


@pytest.fixture(scope="module")
def original(tmp_path_factory, quick):
    region = small_region(tmp_path_factory.mktemp("execute") / "region", DAYS[:2])
    assert redone(region) == STEPS
    shutil.copytree(region.config.parent, region.config.parent.with_name("copy"))
    return region


@pytest.fixture
def region(original):
    """The day as first published. Records name files by their path, so it stays in its place."""
    shutil.rmtree(folder := original.config.parent)
    shutil.copytree(folder.with_name("copy"), folder)
    return SmallRegion(original.config)


def drop_a_flight(region):
    rows = pl.read_parquet(tracks := region.tracks(DAY))
    rows.filter(pl.col("callsign") != rows["callsign"][0]).write_parquet(tracks)


def test_an_unchanged_day_is_skipped_and_keeps_its_version(region):
    version = region.store.version(day := region.settings.partition(DAY))
    region.add("retries = 7\n[retention]\nreports_days = 9\n[methods.equilibrium]\n")
    assert redone(region, stages=AGAIN) == []
    assert region.store.version(day) == version


def test_a_setting_redoes_just_the_stages_that_it_shapes_and_the_log_says_why(region):
    region.add("[methods]\nseed = 5")
    assert "fcfs" in outdated_stages(region.settings, region.store, region.settings.partition(DAY))
    lines = []
    assert redone(region, stages=AGAIN, log=lambda _, text: lines.append(text))[-2:] == [
        "plan",
        "summary",
    ]
    assert not [line for line in lines if line.startswith((f"{DAY} ingest", f"{DAY} registration"))]
    assert lines[-2].startswith(f"{DAY} fcfs: done in ")
    assert f"{region.table('plan_flights').height} in plan_flights" in lines[-2]
    assert lines[-2].endswith("redone because the setting methods.seed has changed")


def test_a_stage_that_gives_the_same_rows_again_redoes_no_later_one(region):
    pl.read_parquet(tracks := region.tracks(DAY)).write_parquet(tracks, compression="gzip")
    again = redone(region, stages=AGAIN)
    assert again[0] == "ingest"
    assert "plan" not in again


def test_the_work_of_a_run_that_never_published_is_taken_over(region):
    before = results(region.store)
    drop_a_flight(region)
    assert "plan" in redone(region, stages=AGAIN, publish=False)
    assert_same_rows(before, results(region.store))
    assert redone(region, stages=AGAIN) == []
    assert region.table("plan_flights").height == before["plan_flights"].height - 1
    assert not list((region.settings.home / "staging").glob("*/*/*"))


def test_a_lost_or_damaged_table_is_made_again(region):
    before = results(region.store)
    shutil.rmtree(region.settings.home / "tables" / "cost_curves")
    flights = region.store.file(FLIGHTS, region.settings.partition(DAY))
    flights.write_bytes(b"PAR1" + bytes(40) + flights.read_bytes()[44:])
    assert redone(region, stages=AGAIN) == ["ingest", "curves"]
    assert_same_rows(before, results(region.store))


def test_positions_that_retention_removed_redo_no_later_day(region):
    redone(region, DAYS[1], AGAIN)
    drop_files(region.store.home, [region.store.file(POSITIONS, region.settings.partition(DAY))])
    assert redone(region, DAYS[1], AGAIN) == []


def test_a_disk_that_fills_during_any_stage_or_publishing_loses_nothing(region, monkeypatch):
    before, settings = results(region.store), region.settings
    drop_a_flight(region)

    def fill_disk(patch):
        calls = itertools.count()

        def full_after_one_file(_descriptor):
            if next(calls):
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

        patch.setattr(os, "fsync", full_after_one_file)

    with open_days(settings.home, [day := settings.partition(DAY)], print) as workspace:
        for stage in AGAIN:
            with monkeypatch.context() as patch:
                fill_disk(patch)
                outcome = step(Job(settings, "full", workspace, force=True), stage)
            assert (outcome.fault, "No space left" in outcome.error) == ("passing", True)
            assert not step(Job(settings, "run", workspace), stage).fault
        with monkeypatch.context() as patch, pytest.raises(OSError, match="No space left"):
            fill_disk(patch)
            workspace.publish(day)
    assert_same_rows(before, results(region.store))
    redone(region, stages=AGAIN)
    assert region.table("plan_flights").height == before["plan_flights"].height - 1


def test_a_task_that_outlives_its_run_does_nothing(region):
    settings, log = region.settings, region.table("runs")
    with open_days(settings.home, [settings.partition(DAY)], print) as workspace:
        job = Job(settings, "late", workspace, force=True)
    with pytest.raises(CancelledError):
        step(job, "plan")
    assert region.table("runs").equals(log)
