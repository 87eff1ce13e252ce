from contextlib import ExitStack

import pytest

from flows.server import local_server
from tasks.workers import IN_PROCESS
from tests.support.region import small_region


@pytest.fixture(scope="session")
def prefect_server(tmp_path_factory):
    with ExitStack() as stack:
        with pytest.MonkeyPatch.context() as patch:
            # Recording task states one at a time is a third of the server's work.
            patch.setenv("PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE", "100")
            server = stack.enter_context(local_server(tmp_path_factory.mktemp("prefect")))
        server.wait()
        yield server


@pytest.fixture
def prefect_api(prefect_server, monkeypatch):
    """Flows that a test calls stay in its process, and report to a server of the tests' own."""
    from prefect.settings import PREFECT_API_URL, PREFECT_HOME, temporary_settings

    from flows.cli.launch import flush_to_server

    monkeypatch.setenv(IN_PROCESS, "1")
    url = prefect_server.environment["PREFECT_API_URL"]
    with temporary_settings({PREFECT_API_URL: url, PREFECT_HOME: prefect_server.prefect_home}):
        yield
        flush_to_server()


@pytest.fixture
def region(tmp_path):
    """It lies below folders that Polars and DuckDB would take for partitions."""
    return small_region(tmp_path / "run=7" / "date=2020-01-01" / "region")
