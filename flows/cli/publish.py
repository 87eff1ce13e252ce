"""`airlane publish`."""

import os
import sys
from contextlib import ExitStack
from datetime import date
from typing import TYPE_CHECKING

import typer

from airlane.errors import InputError
from flows.cli.options import DEFAULT_CONFIG, Config, FirstDay, LastDay

if TYPE_CHECKING:
    from airlane.config.settings import Settings
    from airlane.publish.send import Credentials


def command(config: Config = DEFAULT_CONFIG, start: FirstDay = None, end: LastDay = None) -> None:
    """Copy finished days to each target of the settings. It is safe to repeat."""
    from airlane.config.settings import load_settings
    from airlane.days import days_between
    from airlane.publish.send import finished_days, send_days
    from airlane.report.index import write_indexes
    from airlane.store.migration import migrate
    from airlane.store.store import TableStore

    settings = load_settings(config)
    if not settings.publish:
        raise InputError("there is no target; add [[publish]] with a url", config, "key publish")
    if start and end:
        days_between(start, end)
    first, last = start or date.min, end or date.max
    if not (days := [day for day in finished_days(settings) if first <= day.date <= last]):
        where = " in that range" if start or end else ""
        raise InputError(f"holds no finished day{where}; run one first", settings.home)
    migrate(settings.home)
    errors = []
    with ExitStack() as stack:
        credentials = _credentials(settings, stack)
        for target in settings.publish:
            delivery = send_days(settings, target, days, credentials)
            if delivery.error:
                errors.append(delivery.error)
                print(f"error: {delivery.summary()}", file=sys.stderr)
            else:
                print(delivery.summary())
    write_indexes(TableStore(settings.home), [], reports=False, settings=settings)
    if errors:
        raise typer.Exit(2 if all(isinstance(each, InputError) for each in errors) else 1)


def _credentials(settings: "Settings", stack: ExitStack) -> "Credentials":
    """Only a block needs Prefect, which takes seconds to start."""
    if not any(target.block for target in settings.publish):
        return lambda _: {}
    if not os.environ.get("PREFECT_API_URL"):
        from flows.server import local_server

        server = stack.enter_context(local_server(settings.home))
        os.environ.update(server.environment)
        server.wait()
    from tasks.blocks import block_credentials

    return block_credentials
