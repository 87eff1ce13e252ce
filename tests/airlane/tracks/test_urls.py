import os
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from airlane.errors import InputError, MissingInputError
from airlane.remote import RemoteError
from airlane.tracks.stage import input_files
from airlane.tracks.survey import survey_files
from tests.support.cases import CASES
from tests.support.s3 import s3_server
from tests.support.tracks import DAY, Ingested, assert_same_track, leg, track_settings, write


@pytest.fixture
def s3():
    with s3_server() as server:
        yield server


class Files(SimpleHTTPRequestHandler):
    def log_request(self, code="-", size="-"):
        if self.command == "GET" and code == 200:
            self.server.fetched.append(self.path)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def site(tmp_path, monkeypatch):
    pytest.importorskip("aiohttp")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Files, directory=tmp_path / "www"))
    server.fetched, server.url = [], f"http://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def test_a_day_is_read_from_a_listing_of_over_a_thousand_keys(tmp_path, s3):
    # The tracks lie on both sides of the listing's first page.
    for number in range(1100):
        s3.put(f"adsb/2024-03-15/{number:04}.md5", b"")
    for number in (0, 999, 1099):
        s3.put(f"adsb/2024-03-15/{number:04}.csv", leg(f"aa{number:04}").write_csv().encode())
    s3.put("adsb/2024-03-150/other.csv", b"not this day's")
    day = Ingested(track_settings(tmp_path, s3.url + "/adsb/{date}"))
    assert day.flights["icao24"].to_list() == ["aa0000", "aa0999", "aa1099"]
    assert day.files["file"][-1] == f"{s3.url}/adsb/2024-03-15/1099.csv"


def test_a_copy_is_kept_until_its_object_changes(tmp_path, s3):
    settings = track_settings(tmp_path, s3.url + "/{date:%Y/%m/%d}/*.csv")
    with pytest.raises(MissingInputError, match="2024/03/15"):
        input_files(settings, DAY)
    s3.put("2024/03/15/a.csv", leg().write_csv().encode())
    [copy] = input_files(settings, DAY)
    copy.write_text("kept")
    assert input_files(settings, DAY)[0].read_text() == "kept"
    s3.put("2024/03/15/a.csv", leg(altitude=36_000).write_csv().encode())
    assert_same_track(Ingested(settings).positions, leg(altitude=36_000))


def test_a_bucket_that_is_not_there_is_no_late_file(tmp_path, s3):
    with pytest.raises(InputError, match="no such bucket"):
        input_files(track_settings(tmp_path, s3.url + "-not/{date}.csv"), DAY)


def test_a_web_servers_file_is_fetched_once_and_its_key_is_not_shown(tmp_path, site):
    write(tmp_path / "www" / "2024-03-15.csv", leg())
    settings = track_settings(tmp_path, site.url + "/{date}.csv?key=hunter22")
    for _ in range(2):
        day = Ingested(settings)
    assert_same_track(day.positions, leg())
    assert site.fetched == ["/2024-03-15.csv?key=hunter22"]
    names = [*day.files["file"], *map(str, tmp_path.rglob("*")), settings.model_dump_json()]
    assert not any("hunter22" in name for name in names)


@pytest.mark.parametrize("path", ["/", "/*/*.tar.*", "/a%20day/day.tar.aa"])
def test_folders_globs_and_split_archives_on_a_web_server(tmp_path, site, path):
    for part in (CASES / "tracks" / "split").iterdir():
        write(tmp_path / "www" / "a day" / part.name, part.read_bytes())
    assert survey_files([site.url + path]).flights == 6


def test_an_outage_is_not_taken_for_a_missing_file(tmp_path, site):
    site.shutdown()
    site.server_close()
    with pytest.raises(RemoteError):
        input_files(track_settings(tmp_path, site.url + "/{date}.csv"), DAY)


def test_a_copy_that_is_long_unused_is_deleted(tmp_path, site):
    for name in "ab":
        write(tmp_path / "www" / f"{name}.csv", leg())
    [old] = input_files(track_settings(tmp_path, site.url + "/a.csv"), DAY)
    for path in old.parent.iterdir():
        os.utime(path, (0, 0))
    [new] = input_files(track_settings(tmp_path, site.url + "/b.csv"), DAY)
    assert new.exists() and not old.exists()


def test_other_urls_are_refused_by_name(tmp_path):
    with pytest.raises(InputError, match=r"ftp://127\.0\.0\.1/x is a URL"):
        track_settings(tmp_path, "ftp://127.0.0.1/x")
