import pytest

from flows.server import local_server
from tests.support.region import small_region


@pytest.fixture(scope="session")
def prefect_server(tmp_path_factory):
    with local_server(tmp_path_factory.mktemp("prefect")) as server:
        server.wait()
        yield server


@pytest.fixture
def prefect_api(prefect_server):
    """Flows that are called in this process report to a server of the tests' own."""
    from prefect.settings import PREFECT_API_URL, PREFECT_HOME, temporary_settings

    from flows.cli.launch import flush_to_server

    url = prefect_server.environment["PREFECT_API_URL"]
    with temporary_settings({PREFECT_API_URL: url, PREFECT_HOME: prefect_server.prefect_home}):
        yield
        flush_to_server()


@pytest.fixture
def region(tmp_path):
    return small_region(tmp_path / "region")
