"""`airlane report`."""

from datetime import date
from typing import Annotated

from airlane.errors import InputError
from flows.cli.options import DEFAULT_CONFIG, Config, day_option


def command(
    config: Config = DEFAULT_CONFIG,
    day: Annotated[date | None, day_option("--date", "By default, the latest stored day.")] = None,
) -> None:
    """Write a day's HTML report, and the index across days, from the stored tables."""
    from airlane.config.settings import load_settings
    from airlane.report.index import write_indexes
    from airlane.stages import call_stage
    from airlane.store.layout import report_page
    from airlane.store.store import TableStore
    from airlane.store.tables.tracks import DAY_QUALITY
    from airlane.store.workspace import open_days

    settings = load_settings(config)
    store = TableStore(settings.home)
    if not (stored := store.partitions(DAY_QUALITY, settings.region.name, day)):
        raise InputError(f"holds no results for {day or 'any day'}; run it first", settings.home)
    with open_days(store.home, stored[-1:], print) as workspace:
        own = workspace.store().for_day(stored[-1])
        with own.draft(stored[-1]) as draft:
            call_stage("report", settings, own, draft)
            draft.publish()
        workspace.publish(stored[-1])
    write_indexes(store, stored[-1:], reports=True, settings=settings)
    print(report_page(store.home, stored[-1]))
