import json
from datetime import UTC, date, datetime, timedelta

import polars as pl
import pytest

from airlane.status import due_day, expected_days, missed_days
from airlane.store.attempts import Attempt, record_attempt, record_failure
from airlane.store.tables.indicators import PLAN_SUMMARY
from tests.support.cli import airlane
from tests.support.stored_days import DAYS, made_up_rows, settings_with, store_day


@pytest.fixture
def settings(tmp_path):
    """A day in each state."""
    settings = settings_with(tmp_path)
    days = [settings.partition(day) for day in DAYS]
    for day in (DAYS[0], DAYS[3], DAYS[5], DAYS[7]):
        store_day(settings, day, methods=["fcfs"])
    record_failure(settings.home, days[1], "run", "ingest: the files are late")
    ended = Attempt("run", ended=datetime.now(UTC), failures=("market: no plan",), published=True)
    record_attempt(settings.home, days[3], ended)
    stale = made_up_rows(PLAN_SUMMARY).head(1).with_columns(stale=pl.lit(True))
    store_day(settings, DAYS[4], methods=["sectors"], plan_summary=stale)
    record_attempt(settings.home, days[5], Attempt("killed"))
    store_day(settings, DAYS[6], tables=["day_quality"])
    return settings


def status(settings, *flags):
    return airlane("status", "--config", settings.home.with_name("airlane.toml"), *flags)


def test_each_day_has_its_state_and_cause(settings):
    code, out, _ = status(settings, "--json")
    wanted = [
        ("done", ""),
        ("failed", "ingest: the files are late"),
        ("missing", "not been run"),
        ("partial", "market: no plan"),
        ("stale", "older scenario: sectors"),
        ("failed", "cancelled or killed (the results of an earlier run stay)"),
        ("partial", "only its tracks"),
        ("done", ""),
    ]
    days = json.loads(out)
    assert code == 1
    assert [day["date"] for day in days] == list(map(str, DAYS[:8]))
    assert [day["state"] for day in days] == [state for state, _ in wanted]
    assert all(cause in (day["cause"] or "") for day, (_, cause) in zip(days, wanted, strict=True))
    assert f"{DAYS[1]}  failed   ingest: the files are late\n" in status(settings).out


def test_the_exit_status_is_0_only_if_all_of_the_range_is_done(settings):
    assert status(settings, "--end", DAYS[0]).status == 0
    assert status(settings, "--start", DAYS[7]).status == 0
    code, out, _ = status(settings, "--start", DAYS[7], "--end", "2024-06-30")
    assert code == 1
    assert f"{DAYS[8]} to 2024-06-30  missing" in out
    assert status(settings, "--start", DAYS[1], "--end", DAYS[0]).status == 2


def test_a_schedule_that_has_stopped_shows_as_missing_days(tmp_path):
    settings, today = settings_with(tmp_path, "[run]\ncron = '0 0 * * *'"), datetime.now(UTC).date()
    assert status(settings).status == 1
    store_day(settings, today - timedelta(4), tables=["day_quality"])
    assert expected_days(settings) == [today - timedelta(back) for back in (4, 3, 2, 1)]


def test_a_day_is_due_once_its_run_should_have_begun(tmp_path):
    due = [due_day(settings_with(tmp_path), datetime(2024, 5, 9, h, tzinfo=UTC)) for h in (2, 4)]
    assert due == [date(2024, 5, 7), date(2024, 5, 8)]


def test_catch_up_takes_unfinished_days_within_its_limit_and_none_before_the_first(
    settings, tmp_path
):
    assert missed_days(settings, DAYS[9]) == [DAYS[each] for each in (1, 2, 3, 5, 6, 8)]
    assert missed_days(settings_with(tmp_path, "[run]\ncatch_up_days = 3"), DAYS[9]) == DAYS[6:9:2]
    assert missed_days(settings_with(tmp_path, "[run]\ncatch_up_days = 0"), DAYS[9]) == []
