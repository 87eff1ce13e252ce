"""`airlane run`."""

from datetime import date
from typing import Annotated

from flows.cli.options import DEFAULT_CONFIG, Config, Force, Methods, day_option, method_list


def command(
    day: Annotated[date, day_option("--date", "The day, in UTC.")],
    config: Config = DEFAULT_CONFIG,
    methods: Methods = None,
    force: Force = False,
) -> None:
    """Run one day, and each what-if case of the settings."""
    from flows.cli.launch import launch

    launch("flows.daily:daily", config, [day], day=day, methods=method_list(methods), force=force)
