"""The addresses of a run's page and of the reports, for artifacts and notifications."""

from pathlib import Path

from prefect.settings import get_current_settings

from airlane.config.settings import Settings
from flows.server import prefect_folder, served_at


def is_own_server(home: Path) -> bool:
    """Whether Airlane started the server, with its database in this home folder."""
    return get_current_settings().home == prefect_folder(home)


def site_url(settings: Settings) -> str | None:
    """Where a browser finds the home folder's pages. None if nothing serves them."""
    if url := settings.run.reports_url or _serving(settings.home):
        return url
    # `airlane serve` shows a command's runs later, on whichever port it is given then.
    return "" if is_own_server(settings.home) else None


def run_url(settings: Settings, run_id: str) -> str | None:
    """None on a command's own server, which has no UI and ends with the command."""
    shared = None if is_own_server(settings.home) else get_current_settings().ui_url
    return f"{ui}/runs/flow-run/{run_id}" if (ui := _serving(settings.home) or shared) else None


def _serving(home: Path) -> str | None:
    """The address of `airlane serve`, if this run reports to it."""
    url = served_at(home)
    return url if get_current_settings().api.url == f"{url}/api" else None
