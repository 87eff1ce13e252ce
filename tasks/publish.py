"""The Prefect task that brings one target up to date."""

from collections.abc import Sequence

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE

from airlane.config.settings import Settings
from airlane.errors import InputError
from airlane.publish.send import Delivery, days_behind, finished_days, send_days
from airlane.store.schema import Partition
from tasks.blocks import block_credentials
from tasks.outcome import Fault, Outcome


class DeliveryError(Exception):
    def __init__(self, delivery: Delivery) -> None:
        super().__init__(delivery.summary())
        self.is_input = isinstance(delivery.error, InputError)


@task(
    cache_policy=NO_CACHE,
    persist_result=False,
    retry_condition_fn=lambda _task, _run, state: not getattr(state.data, "is_input", False),
)
def send_to_target(settings: Settings, number: int, days: Sequence[Partition]) -> None:
    """Sends these days, and every other that the target has not confirmed."""
    target = settings.publish[number]
    wanted = {*days, *days_behind(settings, target)}
    ordered = [day for day in finished_days(settings) if day in wanted]
    delivery = send_days(settings, target, ordered, block_credentials)
    if delivery.error:
        raise DeliveryError(delivery)
    get_run_logger().info("%s", delivery.summary())


def publish_days(settings: Settings, days: Sequence[Partition]) -> list[Outcome]:
    """Gives a failure for each target that is still behind. One such stops no other."""
    failures = []
    for number, target in enumerate(settings.publish):
        sending = send_to_target.with_options(
            name="publish",
            task_run_name=lambda name=target.name: f"publish to {name}",  # type: ignore[misc]
            retries=settings.run.retries,
            retry_delay_seconds=settings.run.retry_wait_s,
        )
        try:
            sending(settings, number, days)
        except DeliveryError as error:
            fault: Fault = "input" if error.is_input else "passing"
            failures.append(Outcome("publish", days[-1], "failed", fault, str(error)))
        except OSError as error:
            failures.append(Outcome.failure("publish", days[-1], error))
    return failures
