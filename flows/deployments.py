"""The deployments of `airlane serve`. A test holds `prefect.yaml` to the same list."""

from pathlib import Path
from typing import Any

from prefect import Flow
from prefect.deployments.runner import EntrypointType, RunnerDeployment
from prefect.schedules import Cron

from airlane.config.settings import Settings
from flows.backfill import backfill
from flows.daily import daily
from flows.rebuild_network import rebuild_network
from flows.what_if import what_if

FLOWS: tuple[Flow[..., Any], ...] = (daily, backfill, rebuild_network, what_if)


def deployments(config: Path, settings: Settings) -> list[RunnerDeployment]:
    return [
        RunnerDeployment.from_flow(
            flow,
            name=flow.name,
            description=(flow.description or "").partition("\n")[0],
            parameters={"config": str(config.absolute())},
            schedules=[Cron(settings.run.cron, timezone="UTC")] if flow is daily else None,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        for flow in FLOWS
    ]
