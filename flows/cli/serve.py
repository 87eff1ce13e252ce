"""`airlane serve`."""

import os
from typing import Annotated

import typer

from airlane.errors import InputError
from flows.cli.options import DEFAULT_CONFIG, Config


def command(
    config: Config = DEFAULT_CONFIG,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 4200,
) -> None:
    """Serve Prefect's UI, the reports and the deployments on this machine, until interrupted."""
    from flows.cli.launch import usable_settings
    from flows.server import local_server

    settings = usable_settings(config)
    with local_server(settings.home, port, full=True) as server:
        os.environ.update(server.environment)
        from prefect import serve

        from flows.deployments import deployments

        try:
            wanted = deployments(config, settings)
        except ValueError as error:
            raise InputError(str(error).splitlines()[0], config, "key run.cron") from None
        server.wait()
        print(f"Prefect's UI is at {server.url}. Stop with Ctrl-C.")
        print(f"The reports are at {server.url}/reports/", flush=True)
        # The schedule stays on, so that days missed while this is down run when it is back.
        serve(*wanted, pause_on_shutdown=False, print_starting_message=False, limit=_RUNS_AT_ONCE)


_RUNS_AT_ONCE = 3
"""A backfill, a what-if and the daily run need not wait for each other."""
