"""What an operator relies on: catch-up, notifications, targets, and runs that die."""

import json
import os
import subprocess
import sys
from datetime import UTC, datetime

import pytest
from prefect.artifacts import Artifact
from prefect.blocks.notifications import CustomWebhookNotificationBlock
from prefect.blocks.system import Secret
from prefect.client.orchestration import get_client
from prefect.states import Running

from airlane.store.attempts import Attempt, record_attempt
from airlane.store.layout import report_index
from airlane.store.tables import all_tables
from flows.cli.launch import flush_to_server
from flows.daily import daily
from flows.dispatch import RunError
from flows.hooks import mark_dead_runs
from flows.server import live_folder
from tasks.notices import Notice, notify
from tasks.stage import run_stage
from tests.support.cli import airlane
from tests.support.postgres import PASSWORD, database_rows, postgres_server
from tests.support.region import small_region
from tests.support.stored_days import DAYS, in_order, settings_with
from tests.support.webhook import TOKEN, webhook

pytestmark = pytest.mark.usefixtures("prefect_api")


def states(config):
    days = json.loads(airlane("status", "--config", config, "--json").out)
    return [day["state"] for day in days]


def shows(home, day, state):
    return f'data-date="{day}" data-state="{state}"' in report_index(home).read_text()


def test_a_failed_day_is_shown_and_told_and_the_next_scheduled_run_catches_up(tmp_path):
    week = DAYS[:7]
    region = small_region(tmp_path / "region", week)
    config, home = region.config, region.settings.home
    with webhook() as hook, postgres_server() as server:
        url = server.new_database()
        Secret(value=PASSWORD).save("warehouse", overwrite=True)
        region.add(
            f"lag_days = {(datetime.now(UTC).date() - week[-1]).days}\n"
            f"[methods]\nrun = []\n[[notify]]\nurl = '{hook.url}'\non = ['failure']\n"
            f"[[publish]]\nurl = '{url.replace(f':{PASSWORD}', '')}'\nblock = 'secret/warehouse'"
        )
        whole = (tracks := region.tracks(week[0])).read_bytes()
        tracks.write_bytes(whole[:1000])
        with pytest.raises(RunError):
            daily(week[0], config=str(config))
        assert states(config) == ["failed"] + ["missing"] * 6
        assert shows(home, week[0], "failed")
        assert shows(home, week[1], "missing")
        (told,) = hook.received
        assert [(day["date"], day["state"]) for day in told["days"]] == [(str(week[0]), "failed")]
        assert tracks.name in told["text"]

        # Five days pass without a run.
        tracks.write_bytes(whole)
        daily(config=str(config))
        assert states(config) == ["done"] * 7
        assert all(shows(home, day, "done") for day in week)
        assert hook.received == [told]
        for table in (all_tables()[name] for name in ("flight_routes", "runs")):
            stored = region.store.scan(table, versioned=True).collect()
            assert stored["date"].unique().sort().to_list() == week
            assert in_order(database_rows(url, table)).equals(in_order(stored))

    flush_to_server()
    with get_client(sync_client=True) as client:
        logs = [each.message for each in client.read_logs(sort="TIMESTAMP_DESC")]
    assert any("published 1 day" in line for line in logs)
    said = [*logs, Artifact.get("reports").data, region.table("runs").write_json()]
    assert not [text for text in said if PASSWORD in text or TOKEN in text]


def test_a_recipient_that_fails_is_tried_again_and_stops_no_other(tmp_path):
    with webhook() as hook, webhook() as down:
        block = CustomWebhookNotificationBlock(
            name="ops", url=hook.url, json_data={"said": "{{subject}}"}, allow_private_urls=True
        )
        block.save("ops", overwrite=True)
        ways = [
            f"url = '{down.url}'",
            "block = 'slack-webhook/absent'",
            f"url = '{hook.url}'",
            "block = 'custom-webhook/ops'",
            f"url = '{hook.url}'\non = ['failure']",
        ]
        text = "[run]\nretries = 1\nretry_wait_s = 0" + "".join(f"\n[[notify]]\n{w}" for w in ways)
        hook.refusals, down.refusals = [503], [500, 500]
        notice = Notice("warning", "A day", ["few flights"], [], "run", None)
        faults = notify(settings_with(tmp_path, text), notice)
    assert [each.get("text") or each["said"] for each in hook.received] == [
        "A day\nfew flights",
        "A day",
    ]
    assert faults == [
        "notify[0] was not told of the warning: 127.0.0.1 answered 500",
        "notify[1] was not told of the warning: the Prefect server has no block "
        "slack-webhook/absent",
    ]


_HOLD = "import fcntl, sys; fcntl.flock(f := open(sys.argv[1]), fcntl.LOCK_EX); print(); input()"


def test_a_run_becomes_crashed_once_its_process_has_died_and_is_told_once(tmp_path):
    with webhook() as hook, get_client(sync_client=True) as client:
        settings = settings_with(tmp_path, f"[[notify]]\nurl = '{hook.url}'")
        config = {"config": str(tmp_path / "airlane.toml")}
        made = (client.create_flow_run(daily, parameters=config, state=Running()) for _ in range(2))
        run, elsewhere = made
        task = client.create_task_run(run_stage, run.id, "0", state=Running())
        record_attempt(settings.home, settings.partition(DAYS[0]), Attempt(str(run.id)))
        (sign := live_folder(settings.home) / str(run.id)).parent.mkdir(parents=True)
        sign.touch()
        os.utime(sign, (0, 0))
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen([sys.executable, "-uc", _HOLD, sign], **pipes) as process:
            process.stdout.readline()
            mark_dead_runs()
            assert client.read_flow_run(run.id).state.is_running()
            process.kill()
        mark_dead_runs()
        mark_dead_runs()
        assert client.read_flow_run(run.id).state.is_crashed()
        assert client.read_task_run(task.id).state.is_crashed()
        assert client.read_flow_run(elsewhere.id).state.is_running()
    (told,) = hook.received
    assert (told["run_id"], told["days"][0]["state"]) == (str(run.id), "failed")
    assert shows(settings.home, DAYS[0], "failed")
