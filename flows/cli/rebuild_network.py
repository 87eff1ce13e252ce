"""`airlane rebuild-network`."""

from datetime import date
from typing import Annotated

from flows.cli.options import DEFAULT_CONFIG, Config, day_option


def command(
    day: Annotated[date, day_option("--date", "The first day of the new network, in UTC.")],
    config: Config = DEFAULT_CONFIG,
) -> None:
    """Build a new version of the network from the calibration window that ends on a day."""
    from flows.cli.launch import launch

    launch("flows.rebuild_network:rebuild_network", config, [], day=day)
