"""`airlane demo`."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli.options import DEFAULT_HOME, Force, Methods, make_folder, method_list


def command(
    home: Annotated[Path, typer.Option(help="Where the results go.")] = DEFAULT_HOME,
    methods: Methods = None,
    force: Force = False,
) -> None:
    """Run the daily flow on a real day over Switzerland."""
    from airlane.demo import DEMO_DAY, write_demo_settings
    from flows.cli.launch import launch

    make_folder(home)
    chosen = {"methods": method_list(methods), "force": force}
    launch("flows.daily:daily", write_demo_settings(home), [DEMO_DAY], day=DEMO_DAY, **chosen)
