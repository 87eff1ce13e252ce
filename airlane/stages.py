"""The stages of a day, by name. Each reads stored tables and writes a draft."""

from collections.abc import Callable
from datetime import date
from pkgutil import resolve_name

from airlane.config.settings import Settings
from airlane.store.draft import Draft
from airlane.store.store import TableStore

StageFunction = Callable[[Settings, TableStore, Draft], None]

STAGES = {
    "ingest": "airlane.tracks.stage:ingest_day",
    "quality": "airlane.tracks.quality:assess_day",
    "network": "airlane.network.versions:build_network",
    "registration": "airlane.network.registration.stage:register_day",
    "demand": "airlane.network.demand:count_demand",
    "airspace": "airlane.airspace.stage:map_airspace",
    "scenario": "airlane.scenario.stage:build_scenario",
    "curves": "airlane.network.curves.stage:fit_curves",
    "equilibrium": "airlane.equilibrium.stage:solve_day",
}


def run_stages(settings: Settings, day: date, *names: str) -> TableStore:
    """Run stages in this process, without the flow's expectations, locks and run records."""
    store = TableStore(settings.home)
    for name in names:
        with store.draft(settings.partition(day)) as draft:
            resolve_name(STAGES[name])(settings, store, draft)
            draft.publish()
    return store
