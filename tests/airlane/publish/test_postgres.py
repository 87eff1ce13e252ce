"""Publishing to a real PostgreSQL server."""

from dataclasses import replace

import polars as pl
import pytest

from airlane.publish.send import days_behind, finished_days, send_days
from airlane.store.store import TableStore
from airlane.store.tables import all_tables
from airlane.store.tables.plans import PLAN_FLIGHTS
from airlane.store.tables.tracks import REJECTS
from tests.support.cli import airlane
from tests.support.postgres import PASSWORD, connect, database_rows, postgres_server
from tests.support.stored_days import (
    DAYS,
    FEW_TABLES,
    in_order,
    made_up_rows,
    settings_with,
    store_day,
)


@pytest.fixture(scope="module")
def server():
    with postgres_server() as running:
        yield running


@pytest.fixture
def url(server):
    return server.new_database()


def target(folder, url, more=""):
    return settings_with(folder, f"[[publish]]\nurl = '{url}'\n{more}")


def send(settings):
    return send_days(settings, settings.publish[0], finished_days(settings))


def stored(settings, tables=FEW_TABLES):
    store = TableStore(settings.home)
    return {n: in_order(store.scan(all_tables()[n], versioned=True).collect()) for n in tables}


def differing(url, expected, schema="public"):
    assert all(len(rows) for rows in expected.values())
    held = {name: in_order(database_rows(url, all_tables()[name], schema)) for name in expected}
    return [name for name, rows in expected.items() if not rows.equals(held[name])]


def one(url, query):
    with connect(url) as connection:
        return connection.execute(query).fetchone()[0]


def test_every_table_comes_back_equal_with_names_that_look_like_sql(url, tmp_path):
    schema = 'a"; DROP SCHEMA public; %s'
    settings = target(tmp_path, url, f"database_schema = '{schema}'")
    tables = [name for name in all_tables() if name != "runs"]
    store_day(settings, DAYS[0], tables=tables, methods=["fcfs"])
    assert send(settings).error is None
    assert differing(url, stored(settings, tables), schema) == []


def test_tables_have_their_comments_and_keys(url, tmp_path):
    store_day(settings := target(tmp_path, url), DAYS[0])
    send(settings)
    assert one(url, "SELECT obj_description('plan_flights'::regclass)") == PLAN_FLIGHTS.description
    first = one(url, "SELECT col_description('plan_flights'::regclass, 5)")
    assert first == PLAN_FLIGHTS.columns[0].description
    key = "SELECT pg_get_constraintdef(oid) FROM pg_constraint WHERE contype = 'p' AND conrelid = "
    wanted = 'PRIMARY KEY (region, date, "case", method, flight_id)'
    assert one(url, key + "'plan_flights'::regclass") == wanted


def test_repeating_adds_nothing_and_a_new_version_replaces_its_day_alone(url, tmp_path):
    settings = target(tmp_path, url)
    days = [store_day(settings, day) for day in DAYS[:2]]
    assert send(settings).sent == days
    assert send(settings).current == days
    assert differing(url, stored(settings)) == []

    store_day(settings, DAYS[1], seed=1, tables=FEW_TABLES[:1] + FEW_TABLES[2:], methods=["fcfs"])
    assert days_behind(settings, settings.publish[0]) == days[1:]
    assert send(settings).sent == days[1:]
    assert differing(url, stored(settings)) == []


def test_a_table_that_retention_removed_outlives_a_new_version(url, tmp_path):
    store_day(settings := target(tmp_path, url), DAYS[0])
    send(settings)
    positions = stored(settings, ["positions"])
    store_day(settings, DAYS[0], seed=1, tables=["day_quality"])
    assert send(settings).sent
    assert differing(url, positions | stored(settings, ["day_quality"])) == []
    assert one(url, "SELECT count(*) FROM plan_flights") == 0


def test_a_server_that_stops_half_way_keeps_the_old_day_and_is_caught_up(
    server, url, tmp_path, monkeypatch
):
    from airlane.publish.postgres import Database

    settings = target(tmp_path, url)
    store_day(settings, DAYS[0])
    send(settings)
    old, real, copied = stored(settings), Database._copy, []
    days = [store_day(settings, day, seed=1) for day in DAYS[:3]]

    def stop_at_the_fourth_table(database, table, batches):
        if len(copied) == 3:
            assert differing(url, old) == [], "a reader saw the day being written"
            server.stop()
        real(database, table, batches)
        copied.append(table)

    with monkeypatch.context() as patch:
        patch.setattr(Database, "_copy", stop_at_the_fourth_table)
        status, out, err = airlane("publish", "--config", tmp_path / "airlane.toml")
    state = airlane("status", "--config", tmp_path / "airlane.toml").out
    server.start()
    assert (status, len(copied)) == (1, 3)
    assert "3 days stored but not published" in err
    assert "a reader saw" not in err
    assert state.count("partial  not yet published to postgresql://analyst:***@") == 3
    written = b"".join(path.read_bytes() for path in settings.home.rglob("*") if path.is_file())
    assert PASSWORD.encode() not in (out + err + state).encode() + written
    assert differing(url, old) == []

    assert days_behind(settings, settings.publish[0]) == days
    assert airlane("publish", "--config", tmp_path / "airlane.toml").status == 0
    assert differing(url, stored(settings)) == []
    assert airlane("status", "--config", tmp_path / "airlane.toml").status == 0


def test_a_table_of_an_earlier_release_is_extended(url, tmp_path):
    from airlane.publish.postgres_tables import declare_tables

    added = next(each for each in reversed(PLAN_FLIGHTS.columns) if each.name != "flight_id")
    columns = [replace(each, nullable=False) for each in PLAN_FLIGHTS.columns if each != added]
    earlier = replace(PLAN_FLIGHTS, columns=tuple(columns), key=(), description="Old words.")
    with connect(url) as connection:
        declare_tables(connection, "public", [earlier])
        connection.execute("CREATE VIEW mine AS SELECT flight_id FROM plan_flights")
    store_day(settings := target(tmp_path, url), DAYS[0])
    assert send(settings).error is None
    assert differing(url, stored(settings)) == []
    assert one(url, "SELECT count(*) FROM mine") == len(stored(settings)["plan_flights"])
    assert one(url, "SELECT obj_description('plan_flights'::regclass)") == PLAN_FLIGHTS.description


def test_somebody_elses_table_is_left_alone(url, tmp_path):
    with connect(url) as connection:
        connection.execute("CREATE TABLE flights AS SELECT 'x' AS region, current_date AS date")
    store_day(target(tmp_path, url), DAYS[0])
    status, _, err = airlane("publish", "--config", tmp_path / "airlane.toml")
    assert status == 2
    assert "public.flights was not made by Airlane" in err
    assert one(url, "SELECT count(*) FROM pg_tables WHERE schemaname = 'public'") == 1


def test_days_that_are_refused_keep_no_later_day_back(url, tmp_path):
    settings, rows = target(tmp_path, url), made_up_rows(PLAN_FLIGHTS)
    bad = [store_day(settings, day, plan_flights=pl.concat([rows, rows])) for day in DAYS[:3]]
    with_nul = made_up_rows(REJECTS).with_columns(reason=pl.lit("a\0b"))
    good = store_day(settings, DAYS[3], rejects=with_nul)
    delivery = send(settings)
    assert (delivery.left, delivery.sent) == (bad, [good])
    assert "duplicate key" in str(delivery.error)
    assert database_rows(url, REJECTS).select("date", "reason").unique().rows() == [
        (DAYS[3], "a\N{SYMBOL FOR NULL}b")
    ]


def test_a_skipped_table_is_sent_once_it_is_wanted(url, tmp_path):
    store_day(settings := target(tmp_path, url, "skip_tables = ['positions']"), DAYS[0])
    send(settings)
    assert one(url, "SELECT to_regclass('positions')") is None
    settings = target(tmp_path, url)
    assert send_days(settings, settings.publish[0], days_behind(settings, settings.publish[0])).sent
    assert differing(url, stored(settings)) == []


@pytest.mark.parametrize("given", ["${WORD}", "PGPASSWORD", "wrong@pass%zz"])
def test_the_password_may_come_from_the_environment_and_is_never_shown(
    given, url, tmp_path, monkeypatch
):
    monkeypatch.setenv("PGPASSWORD" if given == "PGPASSWORD" else "WORD", PASSWORD)
    in_url = "" if given == "PGPASSWORD" else f":{given}"
    store_day(target(tmp_path, url.replace(f":{PASSWORD}", in_url)), DAYS[0])
    status, out, err = airlane("publish", "--config", tmp_path / "airlane.toml")
    assert (status != 0) == ("password authentication failed" in err) == given.startswith("wrong")
    assert not [text for text in (PASSWORD, "wrong", "%zz") if text in out + err]
