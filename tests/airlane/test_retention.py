from airlane.publish.send import finished_days, send_days
from airlane.retention import remove_expired
from airlane.status import day_statuses
from airlane.store.layout import data_docs_folder, files_below, report_page, safe_name
from airlane.store.locks import lock_days
from airlane.store.store import TableStore
from airlane.store.tables import all_tables
from tests.support.stored_days import DAYS, REGION, settings_with, store_day

WEEK = DAYS[:7]
TABLES = ("day_quality", "flight_routes", "positions", "rejects")
KEEP = "[network]\ncalibration_days = 2\n[retention]\n"


def a_week(folder, text):
    settings = settings_with(folder, text)
    for day in WEEK:
        store_day(settings, day, tables=TABLES)
    return settings


def days_with(settings, table):
    return [each.date for each in TableStore(settings.home).partitions(all_tables()[table])]


def test_nothing_is_removed_by_default(tmp_path):
    settings = a_week(tmp_path, "")
    before = files_below(tmp_path, tmp_path)
    assert remove_expired(settings, WEEK[-1]) == 0
    assert files_below(tmp_path, tmp_path) == before


def test_each_kind_is_kept_for_its_own_days_and_the_days_stay_done(tmp_path):
    days = "positions_days = 3\nrejects_days = 1\nreports_days = 5\ndata_docs_days = 4"
    settings = a_week(tmp_path, KEEP + days)
    pages = data_docs_folder(settings.home) / "validations" / safe_name(REGION)
    shared = f"{WEEK[0]}_{WEEK[3]}.html"
    for name in (f"{WEEK[2]}.html", f"{WEEK[2]}/ingest.html", f"{WEEK[3]}.html", shared):
        (pages / name).parent.mkdir(parents=True, exist_ok=True)
        (pages / name).touch()
    assert remove_expired(settings, WEEK[-1]) == 4 + 6 + 2 + 2
    assert days_with(settings, "positions") == WEEK[-3:]
    assert days_with(settings, "rejects") == WEEK[-1:]
    assert days_with(settings, "flight_routes") == WEEK
    reported = [d for d in WEEK if report_page(settings.home, settings.partition(d)).exists()]
    assert reported == WEEK[-5:]
    assert sorted(files_below(pages, pages)) == [shared, f"{WEEK[3]}.html"]
    assert {day.state for day in day_statuses(settings, WEEK)} == {"done"}


def test_positions_stay_for_the_networks_and_for_a_run_at_work(tmp_path):
    settings = a_week(tmp_path, KEEP + "positions_days = 1")
    store_day(settings, WEEK[1], tables=[*TABLES, "networks"])
    with lock_days(settings.home, [settings.partition(WEEK[0])], print):
        remove_expired(settings, last_run=WEEK[3])
    assert days_with(settings, "positions") == [*WEEK[:4], *WEEK[-2:]]


def test_a_table_stays_until_each_target_has_it_and_the_target_keeps_it(tmp_path):
    settings = a_week(tmp_path, KEEP + "rejects_days = 1\n[[publish]]\nurl = 'copy'")
    send_days(settings, settings.publish[0], finished_days(settings)[:2])
    remove_expired(settings, WEEK[-1])
    assert days_with(settings, "rejects") == WEEK[2:]
    assert len(send_days(settings, settings.publish[0], finished_days(settings)).current) == 2
    assert len(list((tmp_path / "copy").glob("tables/rejects/*/*/*.parquet"))) == len(WEEK)

    # As when an old day's report is written again.
    day = store_day(settings, WEEK[0], tables=TABLES[:3])
    assert send_days(settings, settings.publish[0], [day]).sent == [day]
    assert len(list((tmp_path / "copy").glob("tables/rejects/*/*/*.parquet"))) == len(WEEK)
