import pytest

from airlane.config.settings import load_settings
from airlane.demo import DEMO_DAY, write_demo_settings
from airlane.stages import run_stages
from airlane.store.layout import scenario_folder
from tests.support.airspace import copied


@pytest.fixture(scope="session")
def swiss_tracks(tmp_path_factory):
    """The demo's settings, with the real Swiss day ingested. Leave its home unchanged."""
    settings = load_settings(write_demo_settings(tmp_path_factory.mktemp("swiss")))
    run_stages(settings, DEMO_DAY, "ingest", "quality")
    return settings


@pytest.fixture(scope="session")
def swiss_registered(swiss_tracks):
    run_stages(swiss_tracks, DEMO_DAY, "network", "registration")
    return swiss_tracks


@pytest.fixture(scope="session")
def swiss_scenario(swiss_registered):
    """The folder of the Swiss day's scenario."""
    run_stages(swiss_registered, DEMO_DAY, "airspace", "scenario")
    return scenario_folder(swiss_registered.home, swiss_registered.partition(DEMO_DAY))


@pytest.fixture(scope="session")
def swiss_free(swiss_registered, tmp_path_factory):
    """The same day's settings with free routes, in a home of their own that has the scenario."""
    settings = copied(
        swiss_registered, tmp_path_factory.mktemp("free"), scenario={"routes": "free"}
    )
    run_stages(settings, DEMO_DAY, "airspace", "scenario")
    return settings
