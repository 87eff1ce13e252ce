"""The stages of a day, by name. Each reads stored tables and writes a draft."""

from datetime import date
from pkgutil import resolve_name

from airlane.config.settings import Settings
from airlane.store.draft import Draft
from airlane.store.schema import Partition
from airlane.store.store import TableStore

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
    "case": "airlane.scenario.cases:build_case",
    "plan": "airlane.results.stage:plan_day",
    "slots": "airlane.results.slots_alone:plan_slots",
    "summary": "airlane.results.summary:summarise_plan",
    "report": "airlane.report.stage:write_report",
}


def call_stage(name: str, settings: Settings, store: TableStore, draft: Draft) -> None:
    """Imports the stage only now, so that a run pays only for the libraries that it needs."""
    resolve_name(STAGES[name])(settings, store, draft)


def run_stages(settings: Settings, day: date, *names: str) -> TableStore:
    """Run stages in this process, straight into the home folder: no expectations, locks or log."""
    store = TableStore(settings.home)
    for name in names:
        with store.draft(settings.partition(day)) as draft:
            call_stage(name, settings, store, draft)
            draft.publish()
    return store


def stage_label(stage: str, partition: Partition) -> str:
    """Such as `ingest`, `sectors`, or `sectors summary (storm)`."""
    words = [partition.method, None if stage == "plan" else stage]
    case = "" if partition.case == "base" else f" ({partition.case})"
    return " ".join(filter(None, words)) + case
