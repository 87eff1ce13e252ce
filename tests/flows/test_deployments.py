"""The deployments on real servers: `prefect.yaml` with a worker, and `airlane serve`."""

import inspect
import shutil
import signal
import socket
from datetime import UTC, datetime, time, timedelta

import httpx
import pytest
import yaml

from flows.deployments import FLOWS, deployments
from flows.server import local_server
from tests.support.browser import browser_page
from tests.support.endless import endless_environment, solver_processes
from tests.support.processes import REPOSITORY, background, command, has_ended, wait_until
from tests.support.region import DAYS

ONLY_FCFS = '\n[methods]\nrun = ["fcfs"]\n'


def test_prefect_yaml_lists_what_serve_serves(region):
    listed = yaml.safe_load((REPOSITORY / "prefect.yaml").read_text())["deployments"]
    served = deployments(region.config, region.settings)
    assert [(each["name"], each["entrypoint"], each["description"]) for each in listed] == [
        (each.name, each.entrypoint, each.description) for each in served
    ]
    assert [each.get("schedules") for each in listed] == [
        [{"cron": region.settings.run.cron, "timezone": "UTC"}],
        *[None] * 3,
    ]
    assert [bool(each.schedules) for each in served] == [True, False, False, False]


@pytest.mark.parametrize("flow", FLOWS, ids=lambda flow: flow.name)
def test_the_form_describes_every_parameter(flow):
    fields = flow.parameters.properties
    assert list(fields) == list(inspect.signature(flow.fn).parameters)
    assert [name for name, field in fields.items() if not field.get("description")] == []


def finished_run(api, deployment):
    def ended():
        wanted = {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}
        only = {"flow_runs": wanted, "deployments": {"name": {"any_": [deployment]}}}
        return api.post("/flow_runs/filter", json=only).json()

    (run,) = wait_until(ended, f"a run of {deployment}", every_s=1)
    assert run["state"]["type"] == "COMPLETED", run["state"]["message"]
    return run


def test_a_worker_finishes_a_scheduled_run_for_the_day_before_its_scheduled_time(region, tmp_path):
    region.add(ONLY_FCFS)
    shutil.copy(REPOSITORY / "prefect.yaml", folder := region.config.parent)
    with local_server(tmp_path, full=True) as server:
        server.wait()
        how = {"env": server.environment, "cwd": folder}
        api = httpx.Client(base_url=f"{server.url}/api", timeout=60, trust_env=False)
        command("prefect", "work-pool", "create", "airlane", "--type", "process", **how)
        command("prefect", "--no-prompt", "deploy", "--all", **how)
        daily = api.get("/deployments/name/daily/daily").json()
        assert daily["schedules"][0]["schedule"]["cron"] == "0 3 * * *"
        assert api.post("/deployments/count").json() == 4

        # The scheduler makes the run, for a morning long past; the cron's next may be a day away.
        morning = datetime.combine(DAYS[1] + timedelta(1), time(3), UTC)
        span = {
            "start_time": (morning - timedelta(hours=1)).isoformat(),
            "end_time": morning.isoformat(),
        }
        api.post(
            f"/deployments/{daily['id']}/schedule", json=span | {"min_runs": 1}
        ).raise_for_status()
        with background(
            "prefect", "worker", "start", "--pool", "airlane", log=tmp_path / "log", **how
        ):
            run = finished_run(api, "daily")
    assert run["auto_scheduled"]
    assert run["name"] == f"synthetic {DAYS[1]}"
    assert region.table("plan_summary").filter(method="fcfs")["date"].to_list() == [DAYS[1]]


def test_a_backfill_is_started_read_and_cancelled_in_the_browser(region, tmp_path):
    region.add(ONLY_FCFS)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    url, log = f"http://127.0.0.1:{port}", tmp_path / "log"
    api = httpx.Client(base_url=f"{url}/api", timeout=60, trust_env=False)
    serve = ("airlane", "serve", "--config", region.config, "--port", port)
    # Processes find the endless planner there only from the second run on.
    (site := tmp_path / "site").mkdir()
    env = endless_environment(site)
    site.rename(aside := tmp_path / "aside")
    with background(*serve, log=log, env=env) as process, browser_page() as page:
        wait_until(lambda: url in log.read_text(), "the server")
        wait_until(lambda: api.post("/deployments/count").json() == 4, "the deployments")
        start_backfill(page, url, DAYS[0], DAYS[1])
        run = finished_run(api, "backfill")
        assert run["name"] == f"synthetic {DAYS[0]} to {DAYS[1]}"
        plans = region.table("plan_summary")
        assert plans.filter(method="fcfs")["date"].to_list() == DAYS[:2]

        page.goto(f"{url}/v2/runs/flow-run/{run['id']}?tab=Artifacts")
        page.get_by_text("reports", exact=True).first.click()
        page.get_by_role("link", name=f"Report of {DAYS[1]}").click()
        page.get_by_role("heading", name=f"synthetic, {DAYS[1]}").wait_for()
        page.get_by_role("link", name="all days").click()
        page.locator(f'[data-date="{DAYS[1]}"][data-state="done"]').wait_for()
        climbing = api.get(f"{url}/reports/%2e%2e/prefect/address")
        assert url not in climbing.text

        aside.rename(site)
        region.add("seed = 1\n")
        again = {"parameters": {"start": str(DAYS[0]), "end": str(DAYS[0])}}
        run = api.post(f"/deployments/{run['deployment_id']}/create_flow_run", json=again).json()
        wait_until(lambda: solver_processes(log.read_text()), "a solver", every_s=0.5)
        cancel(page, url, run["id"])
        wait_until(lambda: all(map(has_ended, solver_processes(log.read_text()))), "their end")
        shown = f'data-date="{DAYS[0]}" data-state="failed"'
        wait_until(lambda: shown in api.get(f"{url}/reports/").text, "the index", every_s=1)
        assert region.table("plan_summary").equals(plans)

        process.send_signal(signal.SIGKILL)
        wait_until(lambda: not listening(port), "the server to follow its parent")


def start_backfill(page, url, start, end):
    # The calendars open at the browser's month.
    page.clock.set_system_time(datetime.combine(start, time(12), UTC))
    page.goto(f"{url}/v2/deployments")
    page.locator('a[href*="/deployment/"]', has_text="backfill").first.click()
    page.get_by_role("button", name="Run", exact=True).click()
    page.get_by_role("menuitem", name="Custom run").click()
    for name, day in (("start", start), ("end", end)):
        page.get_by_role("button", name=name, exact=True).click()
        page.locator(f'[data-day="{day}"] button').click()
        page.keyboard.press("Escape")
        page.get_by_role("dialog").wait_for(state="detached")
    page.get_by_role("button", name="Submit").click()


def cancel(page, url, run_id):
    page.goto(f"{url}/v2/runs/flow-run/{run_id}")
    page.get_by_role("button", name="Open menu").click()
    page.get_by_role("menuitem", name="Cancel").click()
    page.get_by_role("button", name="Cancel Flow Run").click()


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
