"""`airlane backfill`."""

from datetime import date
from typing import Annotated

import typer

from flows.cli.options import DEFAULT_CONFIG, Config, Force, Methods, day_option, method_list


def command(
    start: Annotated[date, day_option("--start", "The first day, in UTC.")],
    end: Annotated[date, day_option("--end", "The last day, which is included.")],
    config: Config = DEFAULT_CONFIG,
    methods: Methods = None,
    force: Force = False,
    reports: Annotated[bool, typer.Option(help="Write each day's HTML report.")] = True,
) -> None:
    """Run a range of days. Unchanged stages are skipped, so running it again resumes it."""
    from airlane.days import days_between
    from flows.cli.launch import launch

    chosen = {"methods": method_list(methods), "force": force, "reports": reports}
    launch(
        "flows.backfill:backfill", config, days_between(start, end), start=start, end=end, **chosen
    )
