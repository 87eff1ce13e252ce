"""What each stage depends on. While these hashes and settings stay the same, it is skipped."""

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from airlane.config.settings import Settings
from airlane.network.versions import calibration_days, current_network_id
from airlane.scenario.files import scenario_digest
from airlane.store.digest import file_digest, joint_digest
from airlane.store.layout import table_file
from airlane.store.schema import Partition, Table
from airlane.store.store import TableStore
from airlane.store.tables import all_tables

_SETTINGS: dict[str, tuple[str, ...]] = {
    "ingest": ("region", "sources", "cleaning"),
    "quality": ("sources", "cleaning"),
    "network": ("region", "network"),
    "registration": ("region", "network"),
    "demand": ("curves",),
    "airspace": ("region", "airspace"),
    "scenario": ("region", "airspace", "scenario"),
    "curves": ("curves",),
    "equilibrium": ("curves", "methods.equilibrium"),
    "plan": ("methods.seed", "methods.time_limit_s"),
    "case": ("methods.seed",),
    "report": ("region", "curves"),
}

_SAME_DAY: dict[str, tuple[str, ...]] = {
    "quality": ("flights", "track_coverage", "track_files"),
    "registration": ("flights", "positions"),
    "demand": ("flight_routes", "traversals", "day_quality"),
    "scenario": ("flights", "flight_routes", "traversals", "sectors", "link_sectors", "node_firs"),
    "curves": ("link_sectors", "capacities"),
    "equilibrium": ("cost_curves", "od_demand", "day_quality", "link_sectors"),
    "case": ("link_sectors", "capacities"),
}

_ON_THE_NETWORK = (
    "registration",
    "demand",
    "airspace",
    "scenario",
    "curves",
    "equilibrium",
    "case",
)


def stage_settings(stage: str, settings: Settings, partition: Partition) -> dict[str, Any]:
    keys = [*_SETTINGS.get(stage, ()), *[f"methods.{partition.method}"] * (stage == "plan")]
    plain = settings.model_dump(mode="json")
    chosen = {}
    for key in keys:
        section, _, inner = key.partition(".")
        chosen[key] = plain[section][inner] if inner else plain[section]
    if stage in ("case", "equilibrium") and partition.case != "base":
        chosen["case"] = settings.case(partition.case).model_dump(mode="json")
    return chosen


def stage_inputs(
    stage: str, settings: Settings, store: TableStore, partition: Partition
) -> dict[str, str]:
    inputs = {str(path): file_digest(path) for path in _user_files(stage, settings, partition)}
    for table, partitions in stage_tables(stage, settings, store, partition):
        inputs[table.name] = joint_digest(
            table_file(store.home, table, each) for each in partitions
        )
    if stage in _ON_THE_NETWORK:
        inputs["network"] = current_network_id(settings, store, partition.date) or "none"
    if stage in ("case", "plan", "summary"):
        planned = settings.partition(partition.date) if stage == "case" else partition
        inputs["scenario"] = scenario_digest(store.home, planned)
    return inputs


def stage_tables(
    stage: str, settings: Settings, store: TableStore, partition: Partition
) -> Iterator[tuple[Table, Sequence[Partition]]]:
    """The stored tables that a stage reads, apart from the network's."""
    tables, day = all_tables(), partition.date
    days: dict[str, list[date]] = {name: [day] for name in _SAME_DAY.get(stage, ())}
    for name, others in _other_days(stage, settings, store, day).items():
        days[name] = sorted({*days.get(name, ()), *others})
    for name, wanted in days.items():
        yield tables[name], [settings.partition(each) for each in wanted]
    if stage == "summary":
        yield tables["plan_outcomes"], store.partitions_of(tables["plan_outcomes"], [partition])
        yield from ((tables[name], [partition]) for name in ("plan_flights", "plan_airlines"))
    if stage == "report":
        shown = [table for table in tables.values() if table.name not in ("runs", *days)]
        yield from ((table, store.partitions_of(table, [partition])) for table in shown)


def _other_days(
    stage: str, settings: Settings, store: TableStore, day: date
) -> dict[str, list[date]]:
    # Imported by the stage that needs them: some bring slow libraries.
    if stage == "quality":
        from airlane.tracks.quality import reference_days

        return {"flights": reference_days(settings, day)}
    if stage == "network":
        return dict.fromkeys(("flights", "positions"), calibration_days(settings, day))
    if stage == "airspace":
        from airlane.airspace.stage import reference_day

        first = reference_day(settings, store, day)
        return {"flights": [first], "traversals": [first]}
    if stage in ("curves", "report"):
        from airlane.network.curves.window import window_days

        return dict.fromkeys(("link_samples", "day_quality"), window_days(settings, day))
    return {}


def _user_files(stage: str, settings: Settings, partition: Partition) -> list[Path]:
    if stage == "ingest":
        from airlane.tracks.stage import input_files

        return input_files(settings, partition.date)
    if stage in ("airspace", "scenario"):
        return [value for value in dict(settings.airspace).values() if isinstance(value, Path)]
    if stage == "plan":
        params = vars(getattr(settings.methods, str(partition.method)))
        return [Path(value) for key, value in params.items() if key.endswith("_table") and value]
    return []
