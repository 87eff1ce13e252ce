"""Publishing to a folder, and to an S3 server on loopback."""

import json

import pytest

from airlane.publish.folder import Folder
from airlane.publish.send import days_behind, finished_days, send_days
from airlane.store.layout import files_below
from tests.support.cli import airlane
from tests.support.s3 import SECRET_KEY, s3_server
from tests.support.stored_days import DAYS, settings_with, store_day

TABLES = ("day_quality", "plan_flights")


@pytest.fixture
def s3():
    with s3_server() as server:
        yield server


@pytest.fixture(params=["folder", "s3"])
def place(request, tmp_path):
    """The settings, and a function that gives the content of each file at the target."""
    if request.param == "s3":
        server = request.getfixturevalue("s3")
        return target(tmp_path, f"{server.url}/a [b]"), lambda: below(server.objects(), "a [b]/")
    return target(tmp_path, "a [b]"), lambda: contents(tmp_path / "a [b]")


def target(folder, url):
    return settings_with(folder, f"[[publish]]\nurl = '{url}'\n")


def send(settings):
    return send_days(settings, settings.publish[0], finished_days(settings))


def contents(folder):
    return {name: path.read_bytes() for name, path in files_below(folder, folder).items()}


def below(files, prefix):
    return {
        name.removeprefix(prefix): each for name, each in files.items() if name.startswith(prefix)
    }


def assert_mirrors(settings, held):
    """The same bytes as the store's, each listed by one marker, and nothing else."""
    home = contents(settings.home)
    wanted = {name: home[name] for name in home if name.startswith(("tables/", "scenarios/"))}
    markers = {name: json.loads(held.pop(name)) for name in list(held) if name.endswith(".json")}
    assert held == wanted != {}
    assert sorted(name for each in markers.values() for name in each["files"]) == sorted(wanted)


def test_it_holds_the_stores_files_after_a_repeat_and_after_a_rerun(place):
    settings, held = place
    days = [store_day(settings, day, tables=TABLES) for day in DAYS[:2]]
    assert send(settings).sent == days
    first = held()
    assert send(settings).current == days
    assert held() == first
    assert_mirrors(settings, first)

    store_day(settings, DAYS[1], seed=1, tables=TABLES, methods=["fcfs"])
    assert send(settings).sent == days[1:]
    assert_mirrors(settings, held())


def test_a_server_that_stops_half_way_leaves_no_marker_and_is_caught_up(s3, tmp_path, monkeypatch):
    settings = target(tmp_path, s3.url)
    store_day(settings, DAYS[0], tables=TABLES, methods=["fcfs"])
    send(settings)
    day = store_day(settings, DAYS[0], seed=1, tables=TABLES, methods=["fcfs", "market"])
    real = Folder._upload_all

    def stop_half_way(folder, files):
        names = sorted(files, key=lambda name: "market" not in name)
        real(folder, {name: files[name] for name in names[:3]})
        s3.stop()
        real(folder, {name: files[name] for name in names[3:]})

    with monkeypatch.context() as patch:
        patch.setattr(Folder, "_upload_all", stop_half_way)
        status, out, err = airlane("publish", "--config", tmp_path / "airlane.toml")
    assert status == 1
    assert s3.url in err
    assert SECRET_KEY not in out + err
    assert [name for name in s3.objects() if "market" in name]
    assert not [name for name in s3.objects() if name.endswith(".json")]
    assert days_behind(settings, settings.publish[0]) == [day]

    # The files of the version that was cut short must not outlive it.
    store_day(settings, DAYS[0], seed=2, tables=TABLES, methods=["fcfs"])
    s3.start()
    assert airlane("publish", "--config", tmp_path / "airlane.toml").status == 0
    assert_mirrors(settings, s3.objects())


def test_a_target_that_fails_stops_no_other_and_a_range_is_kept(s3, tmp_path):
    settings = settings_with(
        tmp_path, "[[publish]]\nurl = 's3://no-such-bucket/x'\n[[publish]]\nurl = 'copy'"
    )
    for day in DAYS[:3]:
        store_day(settings, day, tables=TABLES[:1])
    span = ("--start", DAYS[1], "--end", DAYS[1])
    status, out, err = airlane("publish", "--config", tmp_path / "airlane.toml", *span)
    assert status != 0
    assert "s3://no-such-bucket/x" in err
    assert "published 1 day," in out
    assert [path.stem for path in (tmp_path / "copy").glob("published/*/*")] == [str(DAYS[1])]


def test_a_marker_that_was_edited_deletes_nothing_outside_the_tables(tmp_path):
    settings = target(tmp_path, "copy")
    store_day(settings, DAYS[0], tables=TABLES[:1])
    send(settings)
    (marker,) = (tmp_path / "copy").glob("published/*/*")
    names = ["../airlane.toml", "tables/../../airlane.toml"]
    marker.write_text(json.dumps({"day_version": "old", "rows": {}, "files": names}))
    assert send(settings).sent
    assert (tmp_path / "airlane.toml").exists()


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("airlane-home", "is a home folder"),
        ("mysql://ana:hunter2@127.0.0.1/x", "key publish[0].url: cannot publish to mysql://"),
        ("host=127.0.0.1 password=hunter2", "name a database by a URL"),
        ("${NOT_SET}", "variable NOT_SET is not set"),
    ],
)
def test_a_target_that_cannot_work_is_bad_input(url, cause, tmp_path):
    store_day(settings_with(tmp_path), DAYS[0], tables=TABLES[:1])
    with (config := tmp_path / "airlane.toml").open("a") as file:
        file.write(f"[[publish]]\nurl = '{url}'")
    status, _, err = airlane("publish", "--config", config)
    assert status == 2
    assert cause in err
    assert "hunter2" not in err
