"""The real client, from `traffic` down to HTTP, against a stand-in for the service on loopback."""

import json
import re
import sqlite3
import threading
import time
import webbrowser
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from multiprocessing.pool import ThreadPool

import httpx
import jwt
import polars as pl
import pytest

from airlane.errors import InputError, MissingInputError
from airlane.tracks import opensky
from airlane.tracks.opensky import ServiceError
from airlane.tracks.stage import input_files
from tests.support import tracks
from tests.support.tracks import DAY, NOON, Ingested, assert_same_track, leg

TRUTH = leg(start=NOON - 300)
ELSEWHERE = leg("aaaaaa", longitude=100)
TYPES = {"time": "integer", "icao24": "varchar", "callsign": "varchar", "onground": "boolean"}


class StandIn(HTTPServer):
    """Speaks Trino's statement protocol, and runs the client's own SQL on SQLite."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Statements)
        self.queries, self.faults = 0, []
        self.logins, self.refusals, self.valid, self.token_life_s = 0, 0, set(), 3600
        self.database = sqlite3.connect(":memory:", check_same_thread=False)
        states = tracks.opensky_history(pl.concat([TRUTH, ELSEWHERE]))
        states = states.with_columns(hour=pl.col("time") // 3600 * 3600)
        states.to_pandas().to_sql("state_vectors_data4", self.database)

    def log_in(self, form):
        self.logins += 1
        if "password=right" not in form:
            return 401, {"error": "invalid_grant"}
        claims = {"exp": time.time() + self.token_life_s, "preferred_username": "test"}
        self.valid.add(token := jwt.encode(claims, "k" * 32))
        return 200, {"access_token": token}

    def admit(self, token, statement):
        if token in self.valid:
            return 200, self.answer(statement)
        self.refusals += 1
        return 401, {}

    def answer(self, statement):
        reply = {
            "id": "1",
            "infoUri": "",
            "stats": {"state": "FINISHED", "progressPercentage": 100},
        }
        query = re.fullmatch(r"EXECUTE IMMEDIATE '(.*)' USING (.*)", statement, re.DOTALL)
        if not query:
            return reply | {"columns": [column("version", "varchar")], "data": [["476"]]}
        self.queries += 1
        if self.faults:
            name = self.faults.pop()
            return reply | {
                "error": {"errorName": name, "errorType": "USER_ERROR", "message": name}
            }
        values = [float(value.removeprefix("DOUBLE ").strip("'")) for value in query[2].split(",")]
        cursor = self.database.execute(query[1], values)
        columns = [column(name, TYPES.get(name, "double")) for name, *_ in cursor.description]
        flag = [each["name"] for each in columns].index("onground")
        data = [[*row[:flag], bool(row[flag]), *row[flag + 1 :]] for row in cursor]
        return reply | {"columns": columns, "data": data}


def column(name, kind):
    arguments = [{"kind": "LONG", "value": 2**31 - 1}] * (kind == "varchar")
    return {"name": name, "type": kind, "typeSignature": {"rawType": kind, "arguments": arguments}}


class Statements(BaseHTTPRequestHandler):
    def do_POST(self):
        statement = self.rfile.read(int(self.headers["Content-Length"])).decode()
        token = self.headers.get("Authorization", "").removeprefix("Bearer ")
        status, reply = (
            self.server.log_in(statement)
            if self.path == "/login"
            else self.server.admit(token, statement)
        )
        body = json.dumps(reply).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


class WaitingPool(ThreadPool):
    """The client's progress bar races with its download when a reply comes at once."""

    def apply_async(self, *arguments):
        (result := super().apply_async(*arguments)).wait()
        self.close()
        return result


@pytest.fixture
def service(monkeypatch):
    from pyopensky import config, trino
    from sqlalchemy import create_engine

    server = StandIn()
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    address = f"127.0.0.1:{server.server_port}"

    def engine(url, connect_args):
        plain = {"http_scheme": "http", "legacy_prepared_statements": False}
        with_token = {"http_headers": {"Authorization": f"Bearer {connect_args['auth'].token}"}}
        return create_engine(f"trino://test@{address}/minio/osky", connect_args=plain | with_token)

    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with httpx.Client(verify=False, trust_env=False) as client:
        monkeypatch.setattr(
            httpx, "post", lambda _, data: client.post(f"http://{address}/login", data=data)
        )
        monkeypatch.setattr(trino, "create_engine", engine)
        monkeypatch.setattr(trino, "ThreadPool", WaitingPool)
        monkeypatch.setattr(webbrowser, "open_new", lambda url: pytest.fail("opened a browser"))
        for module in (config, trino):
            monkeypatch.setitem(vars(module), "trino_username", "test")
            monkeypatch.setitem(vars(module), "trino_password", "right")
        opensky._client_without_browser.cache_clear()
        yield server
    server.shutdown()
    server.server_close()


def settings(folder):
    cleaning = {"overnight_h": 1, "max_coverage_gap_min": 30}
    source = {"service": "opensky", "retries": 2, "retry_wait_s": 0}
    return tracks.track_settings(folder, None, cleaning=cleaning, **source)


def test_a_day_is_fetched_by_the_hour_with_retries_and_only_once(tmp_path, service):
    service.faults = ["QUERY_QUEUE_FULL", "EXCEEDED_TIME_LIMIT"]
    day = Ingested(settings(tmp_path))
    assert_same_track(day.positions, TRUTH)
    assert day.positions["groundspeed_kt"].to_list() == [450] * 60
    assert day.rejects.is_empty()  # neither an hour's last second twice, nor rows from elsewhere
    assert len(input_files(settings(tmp_path), DAY)) == 26
    assert service.queries == 26 + 2


def test_a_lasting_fault_is_not_bad_input_and_stores_nothing(tmp_path, service):
    service.faults = ["EXCEEDED_TIME_LIMIT"] * 3
    with pytest.raises(ServiceError, match=r"2024-03-14 23:00: .*EXCEEDED_TIME_LIMIT"):
        input_files(settings(tmp_path), DAY)
    assert not list(tmp_path.rglob("*.parquet"))


def test_an_account_without_access_is_not_tried_again(tmp_path, service):
    service.faults = ["PERMISSION_DENIED"]
    with pytest.raises(InputError, match="no access"):
        input_files(settings(tmp_path), DAY)
    assert service.queries == 1


def ask(folder):
    hour = datetime.fromtimestamp(NOON, UTC)
    return opensky._ask(hour, (0, 40, 10, 50), settings(folder).sources[0])


def test_a_token_is_renewed_before_it_runs_out_and_when_it_is_refused(tmp_path, service):
    assert len(ask(tmp_path).data) == len(ask(tmp_path).data) == 30
    assert (service.logins, service.refusals) == (1, 0)
    service.valid, service.token_life_s = set(), 30
    assert len(ask(tmp_path).data) == 30
    assert service.logins == 2
    service.valid, service.refusals = set(), 0  # its half minute has passed
    assert len(ask(tmp_path).data) == 30
    assert (service.logins, service.refusals) == (3, 0)


def test_a_wrong_password_stops_at_once(tmp_path, service, monkeypatch):
    monkeypatch.setattr("pyopensky.trino.trino_password", "wrong")
    with pytest.raises(InputError, match="login was refused: check OPENSKY_USERNAME"):
        input_files(settings(tmp_path), DAY)
    assert (service.logins, service.queries) == (1, 0)


def test_nothing_is_asked_without_an_account_or_before_the_day_is_over(
    tmp_path, service, monkeypatch
):
    from pyopensky import config

    with pytest.raises(MissingInputError, match="not complete yet"):
        input_files(settings(tmp_path), datetime.now(UTC).date())
    monkeypatch.setitem(vars(config), "trino_password", None)
    with pytest.raises(InputError, match="OPENSKY_USERNAME"):
        input_files(settings(tmp_path), DAY)
    assert service.queries == 0
