"""A URL where only a path will do is refused, and makes no folder."""

import pytest

from tests.support.cli import airlane

URL = "s3://bucket/x"
SETTINGS = "[region]\nname = 'r'\nbox = [5, 45, 11, 48]\n[[sources]]\npath = 'tracks'\n"


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (("demo", "--home", URL), "--home"),
        (("report", "--config", URL), "--config"),
        (("init", URL), "DIR"),
        (("simulate", "--out", URL), "--out"),
        (("solve", "fcfs", URL, "--out", "plan"), "SCENARIO_DIR"),
        (("query", "SELECT 1", "--out", URL), "--out"),
    ],
)
def test_in_a_flag(arguments, named, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, _, err = airlane(*arguments)
    assert (status, list(tmp_path.iterdir())) == (2, [])
    assert f"{named}: {URL} is a URL" in err


@pytest.mark.parametrize(
    ("text", "key"),
    [
        (f"home = '{URL}'\n{SETTINGS}", "home"),
        (f"{SETTINGS}[airspace]\nsectors = '{URL}'", "airspace.sectors"),
        (f"{SETTINGS}[network]\nairways = '{URL}'", "network.airways"),
    ],
)
def test_in_a_setting(text, key, tmp_path):
    (config := tmp_path / "airlane.toml").write_text(text)
    status, _, err = airlane("run", "--date", "2024-04-28", "--config", config)
    assert (status, list(tmp_path.iterdir())) == (2, [config])
    assert f"key {key}: {URL} is a URL" in err
