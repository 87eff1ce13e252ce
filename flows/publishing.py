"""Opens days for a run, and decides at their end what readers get to see."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime

from airlane.stage_inputs import changed_input
from airlane.stages import stage_label
from airlane.store.attempts import Attempt, last_attempt, record_attempt
from airlane.store.run_log import latest_records
from airlane.store.schema import Partition
from airlane.store.tables.network import NETWORK_LINKS, NETWORK_NODES, NETWORKS
from airlane.store.tables.registration import FLIGHT_ROUTES
from flows.dispatch import Dispatcher
from tasks.outcome import Outcome

_FOUNDATION = ("ingest", "quality", "network", "registration", "airspace", "scenario", "summary")
"""If one of these fails, its older results would stand beside newer ones that contradict them."""

_NETWORK = (NETWORKS, NETWORK_NODES, NETWORK_LINKS)
"""Published even from a day that is held back, since later days may name the new version."""


@contextmanager
def attempting(run: Dispatcher, days: Sequence[Partition]) -> Iterator[None]:
    """Within the block, stages change these days in the run's workspace alone."""
    with run.opened(days) as workspace:
        for day in days:
            earlier = last_attempt(workspace.home, day)
            outdated = earlier.outdated if earlier else ()
            attempt = Attempt(run.run_id, outdated=outdated, workspace=workspace.name)
            record_attempt(workspace.home, day, attempt)
        yield


def held_back(run: Dispatcher, day: Partition) -> bool:
    """Whether the published day must stay whole, because its rerun failed half-way."""
    failed = any(each.fault and each.stage in _FOUNDATION for each in _outcomes(run, day))
    return failed and run.store.exists(FLIGHT_ROUTES, day)


def publish_day(run: Dispatcher, day: Partition) -> None:
    attempt = last_attempt(run.store.home, day) or Attempt(run.run_id)
    try:
        if held_back(run, day):
            run.workspace.publish_only(day, _NETWORK)
            run.note(f"{day.date}: the run failed, so the day's earlier results stay as they were")
        else:
            outdated = _outdated(run, day)
            _publish(run, day)
            attempt = replace(attempt, published=True, outdated=outdated)
    except OSError as error:
        run.outcomes.append(Outcome.failure("publishing", day, error))
    outcomes = _outcomes(run, day)
    attempt = replace(
        attempt,
        ended=datetime.now(UTC),
        failures=tuple(
            f"{stage_label(each.stage, each.partition)}: {each.error}"
            for each in outcomes
            if each.fault
        ),
        warnings=tuple(dict.fromkeys(text for each in outcomes for text in each.warnings)),
    )
    with suppress(OSError):  # a full disk must not hide the failures that it caused
        record_attempt(run.store.home, day, attempt)


def publish_network(run: Dispatcher, day: Partition) -> None:
    """A day that has results keeps the tracks that they rest on, until it is run again."""
    if run.store.exists(FLIGHT_ROUTES, day):
        run.workspace.publish_only(day, _NETWORK)
        run.workspace.discard(day)
    else:
        _publish(run, day)


def _publish(run: Dispatcher, day: Partition) -> None:
    def waiting() -> None:
        run.note(f"{day.date}: waiting for a long query to end, to publish the day")

    if run.workspace.publish(day, waiting):
        run.log(f"{day.date}: published as version {run.store.version(day)}")
    else:
        run.log(f"{day.date}: nothing to publish, as nothing has changed")


def _outdated(run: Dispatcher, day: Partition) -> tuple[str, ...]:
    store = run.workspace.store()
    current = {(each.stage, each.partition) for each in _outcomes(run, day) if not each.fault}
    return tuple(
        stage_label(record.stage, record.partition(day))
        for record in latest_records(store, day, done=True).values()
        if record.stage != "network"
        and (record.stage, record.partition(day)) not in current
        and changed_input(record, store)
    )


def _outcomes(run: Dispatcher, day: Partition) -> list[Outcome]:
    return [each for each in run.outcomes if each.partition.date == day.date]
