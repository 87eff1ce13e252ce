"""What every flow does as its state changes: show that it lives, and tell of its failure.

A run holds a file in the home folder for as long as its process lives. Prefect learns of a run's
end only from the run itself or from its worker, so `mark_dead_runs` looks at those files.
"""

import time
from contextlib import ExitStack, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import httpx
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas.filters import FlowFilter, FlowRunFilter, TaskRunFilter
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.exceptions import PrefectException
from prefect.logging.loggers import flow_run_logger
from prefect.states import Cancelled, Crashed, State

from airlane.config.settings import Settings, load_settings
from airlane.errors import InputError
from airlane.report.index import write_indexes
from airlane.status import day_statuses, days_of_run
from airlane.store.locks import holding, is_held
from airlane.store.schema import Partition
from airlane.store.store import TableStore
from flows.links import is_own_server, run_url
from flows.parameters import DEFAULT_CONFIG
from flows.progress import watcher
from flows.server import live_folder
from tasks.notices import Notice, notify

FLOW_NAMES = ("daily", "backfill", "rebuild-network", "what-if")

_GRACE = {StateType.RUNNING: 60, StateType.CANCELLING: 60, StateType.PENDING: 600}
"""Seconds for which a run may be in each unfinished state without having shown that it lives."""

_UNFINISHED: Any = {"type": {"any_": list(_GRACE)}}

_alive: dict[Any, ExitStack] = {}


def mark_dead_runs() -> None:
    """Ends each run on the server whose process has died, and tells the recipients of `notify`."""
    with get_client(sync_client=True) as client:
        runs = client.read_flow_runs(
            flow_filter=FlowFilter.model_validate({"name": {"any_": FLOW_NAMES}}),
            flow_run_filter=FlowRunFilter(state=_UNFINISHED),
        )
        for run in runs:
            if (settings := _settings_of(run)) and _is_dead(run, settings.home):
                _end_dead_run(client, run)


def _is_dead(run: FlowRun, home: Path) -> bool:
    with suppress(FileNotFoundError):
        made = (sign := live_folder(home) / str(run.id)).stat().st_mtime
        # A file is made a moment before it is held.
        return time.time() - made > 1 and not is_held(sign)
    # On a shared server the run may be another machine's, with a home folder of the same name.
    if not (
        is_own_server(home) and Path(run.parameters.get("config", "")).is_absolute() and run.state
    ):
        return False
    return datetime.now(UTC) - run.state.timestamp > timedelta(seconds=_GRACE[run.state.type])


def _end_dead_run(client: SyncPrefectClient, listed: FlowRun) -> None:
    # It may have ended well since it was listed.
    if (run := client.read_flow_run(listed.id)).state is None or run.state.is_final():
        return
    kind = Cancelled if run.state.is_cancelling() else Crashed
    message = "The run's process died, for example by a kill or a restart of the machine."
    client.set_flow_run_state(run.id, kind(message=message), force=True)
    close_out(None, run, kind(message=message))


def _end_tasks(run: FlowRun, state: State[Any]) -> FlowRun:
    """A worker ends a dead run but not its tasks. Gives the run under the name that it took."""
    kind = Crashed if state.is_crashed() else Cancelled
    own = FlowRunFilter.model_validate({"id": {"any_": [run.id]}})
    # A server that is down must not keep the news from anyone.
    with suppress(httpx.HTTPError, PrefectException), get_client(sync_client=True) as client:
        for task in client.read_task_runs(
            flow_run_filter=own, task_run_filter=TaskRunFilter(state=_UNFINISHED)
        ):
            client.set_task_run_state(task.id, kind(message=state.message), force=True)
        return client.read_flow_run(run.id)
    return run


def show_alive(flow: Any, flow_run: FlowRun, state: State[Any]) -> None:
    if (settings := _settings_of(flow_run)) and flow_run.id not in _alive:
        held = _alive[flow_run.id] = ExitStack()
        sign = live_folder(settings.home) / str(flow_run.id)
        held.enter_context(holding(sign))
        held.callback(sign.unlink, missing_ok=True)
        mark_dead_runs()


def close_out(flow: Any, flow_run: FlowRun, state: State[Any]) -> None:
    """Also called by the run's worker, or by `mark_dead_runs`, if the run could not do it."""
    _alive.pop(flow_run.id, ExitStack()).close()
    if not (settings := _settings_of(flow_run)):
        return
    sign = live_folder(settings.home) / str(flow_run.id)
    sign.unlink(missing_ok=True)
    if state.is_completed() or (state.is_crashed() and not _is_first(sign.with_suffix(".crashed"))):
        return
    if not state.is_failed():
        flow_run = _end_tasks(flow_run, state)
    days = days_of_run(settings, str(flow_run.id))
    if not (state.is_failed() and "RunError" in (state.message or "")):
        # The run did not get as far as its index, which would go on calling these days done.
        reports = bool(days) and flow_run.parameters.get("reports", True)
        with suppress(OSError, InputError):
            write_indexes(TableStore(settings.home), days, reports=reports, settings=settings)
    if settings.notify and (state.is_failed() or state.is_crashed()):
        _tell_of_failure(settings, flow_run, state, days)


def _tell_of_failure(
    settings: Settings, run: FlowRun, state: State[Any], days: list[Partition]
) -> None:
    message = (state.message or "").removeprefix("Flow run encountered an exception: ")
    statuses = day_statuses(settings, [day.date for day in days])
    notice = Notice(
        "failure",
        f"Airlane: the run {run.name} {'crashed' if state.is_crashed() else 'failed'}",
        message.removeprefix("RunError: ").splitlines(),
        [each for each in statuses if each.state != "done"],
        str(run.id),
        run_url(settings, str(run.id)),
    )
    for fault in notify(settings, notice):
        flow_run_logger(run).warning("%s", fault)
        watcher.get().note(fault)


def _is_first(mark: Path) -> bool:
    """The worker and the server may both notice one crash."""
    try:
        mark.parent.mkdir(parents=True, exist_ok=True)
        mark.touch(exist_ok=False)
    except OSError as error:  # a full disk must not keep the news from anyone
        return not isinstance(error, FileExistsError)
    return True


def _settings_of(run: FlowRun) -> Settings | None:
    """Bad settings are for the flow itself to report."""
    try:
        return load_settings(Path(run.parameters.get("config", DEFAULT_CONFIG)))
    except InputError:
        return None


HOOKS: dict[str, Any] = {
    "on_running": [show_alive],
    **{f"on_{end}": [close_out] for end in ("completion", "failure", "crashed", "cancellation")},
}
