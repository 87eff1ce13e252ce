"""Runs a flow from the command line, with a server of its own unless one is named."""

import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import date
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from airlane.config.settings import Settings, load_settings
from airlane.store.version import check_version
from flows.cli.display import ProgressBars, print_results
from flows.cli.options import make_folder
from flows.server import local_server


def launch(flow_name: str, config: Path, shown: Sequence[date], /, **parameters: Any) -> None:
    """Ends with a table of the `shown` days' results, and with status 1 or 2 if anything failed."""
    settings = usable_settings(config)
    # The bars and the closing lines say it all; the full log is in Prefect's database.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    with _stoppable(), ExitStack() as stack:
        server = None
        bars = stack.enter_context(ProgressBars())
        bars.expect("start Prefect", 1)
        if not os.environ.get("PREFECT_API_URL"):
            server = stack.enter_context(local_server(settings.home))
            os.environ.update(server.environment)
        flow = resolve_name(flow_name)
        from flows.dispatch import RunError

        if server:
            import_module("expectations.runner")  # slow, and there is time to spare
            server.wait()
        bars.advance("start Prefect", 1)
        try:
            flow(config=str(config.absolute()), **parameters)
            failures = []
        except RunError as error:
            failures = error.failures
        finally:
            flush_to_server()
    failed = {each.partition.date for each in failures if each.stage == "ingest"}
    print_results(settings, [day for day in shown if day not in failed])
    for failure in failures:
        print(f"error: {failure}", file=sys.stderr)
    if failures:
        sys.exit(2 if all(each.fault == "input" for each in failures) else 1)


@contextmanager
def _stoppable() -> Iterator[None]:
    """Ctrl-C and SIGTERM end the block in good order, with a word to the user."""

    def terminate(number: int, _frame: object) -> None:
        raise SystemExit(128 + number)

    earlier = signal.signal(signal.SIGTERM, terminate)
    try:
        yield
    except (KeyboardInterrupt, SystemExit) as stop:
        words = "Stopped. Unfinished days are as they were, and the next run resumes them."
        print(words, file=sys.stderr)
        sys.exit(stop.code if isinstance(stop, SystemExit) else 128 + signal.SIGINT)
    finally:
        signal.signal(signal.SIGTERM, earlier)


def usable_settings(config: Path) -> Settings:
    """The settings, with a home folder that exists and that this release can read."""
    settings = load_settings(config)
    make_folder(settings.home)
    check_version(settings.home)
    return settings


def flush_to_server() -> None:
    """Logs and task states are sent in the background, and the server is about to stop."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=10)
    EventsWorker.drain_all(timeout=10)
