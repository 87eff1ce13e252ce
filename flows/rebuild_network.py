"""The flow that builds a new version of the network."""

from datetime import date
from pathlib import Path

from prefect import flow
from prefect.runtime import flow_run

from airlane.config.settings import Settings, load_settings
from airlane.errors import MissingInputError
from airlane.network.versions import calibration_days, current_network_id
from airlane.tracks.stage import input_files
from flows.dispatch import dispatching
from flows.hooks import HOOKS
from flows.parameters import DEFAULT_CONFIG, run_name
from flows.publishing import publish_network


def _name() -> str:
    return run_name(flow_run.parameters["config"], "network from", flow_run.parameters["day"])


@flow(name="rebuild-network", flow_run_name=_name, **HOOKS)
def rebuild_network(day: date, config: str = DEFAULT_CONFIG) -> None:
    """Build a new network. Days that already have results move to it when they are run again.

    Args:
        day: The first day on which the new network is in force. It is learned from the tracks of
            the calibration window that ends on this day.
        config: The settings file, as the worker sees it.
    """
    settings = load_settings(Path(config))
    days = [
        each
        for each in calibration_days(settings, day)
        if each == day or _has_files(settings, each)
    ]
    window = [settings.partition(each) for each in days]
    with dispatching(settings) as run, run.opened(window):
        ingested = run.run_one("quality", run.run_one("ingest", window))
        if ingested == window and run.run_one("network", [settings.partition(day)]):
            for each in window:
                publish_network(run, each)
            run.note(
                f"network {current_network_id(settings, run.store, day)} is in force from {day}"
            )


def _has_files(settings: Settings, day: date) -> bool:
    try:
        return bool(input_files(settings, day))
    except MissingInputError:
        return False
