import os
import re
import subprocess

import pytest

from airlane.config.settings import load_settings
from airlane.stages import run_stages
from airlane.store.tables.tracks import REJECT_COUNTS
from tests.support.cli import airlane
from tests.support.processes import SCRIPTS
from tests.support.region import DAYS


def test_the_commented_defaults_are_the_real_defaults(tmp_path):
    assert airlane("init", tmp_path / "alps").status == 0
    config = tmp_path / "alps" / "airlane.toml"
    written = load_settings(config)
    assert written.region.name == "alps"
    settings, _, case = config.read_text().partition("# [[cases]]")
    config.write_text(re.sub(r"(?m)^# (\w+ = .+)", r"\1", f"{settings}[[cases]]{case}"))
    uncommented = load_settings(config)
    assert [each.name for each in uncommented.cases] == ["storm"]
    assert uncommented.model_copy(update={"cases": ()}) == written


def test_never_overwrites_settings(tmp_path):
    (tmp_path / "airlane.toml").write_text("mine")
    assert airlane("init", tmp_path).status == 2
    assert (tmp_path / "airlane.toml").read_text() == "mine"


def test_fits_the_region_to_the_tracks(region, tmp_path):
    outcome = airlane("init", tmp_path / "mine", "--tracks", region.tracks(DAYS[0]))
    assert f"--date {DAYS[0]}" in outcome.out
    settings = load_settings(tmp_path / "mine" / "airlane.toml")
    assert settings.region.box == pytest.approx((100, 9.2, 103, 10.6), abs=0.21)
    rejects = run_stages(settings, DAYS[0], "ingest").read(
        REJECT_COUNTS, settings.partition(DAYS[0])
    )
    assert "outside_region" not in rejects["reason"]


def test_a_day_without_files_is_one_message_and_status_2(tmp_path, prefect_server):
    airlane("init", tmp_path)
    run = [SCRIPTS / "airlane", "run", "--date", "2024-04-28"]
    env = os.environ | prefect_server.environment
    done = subprocess.run(run, env=env, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2
    assert re.fullmatch(rf"error: 2024-04-28 ingest: {tmp_path / 'tracks'}.*\n", done.stderr)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "--date", "2024-04-28", "--methods", "tabu"], "unknown method 'tabu'"),
        (["run", "--date", "2024-04-28", "--config", "nowhere.toml"], "nowhere.toml"),
        (["run", "--date", "28/04/2024"], "is not a day"),
        (["backfill", "--start", "2024-04-28", "--end", "2024-04-27"], "before the start"),
    ],
)
def test_a_bad_argument_stops_before_any_server_starts(arguments, message):
    outcome = airlane(*arguments)
    assert outcome.status == 2
    assert message in outcome.err
