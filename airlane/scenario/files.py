"""The files of a stored scenario."""

from pathlib import Path

from airlane.store.digest import joint_digest
from airlane.store.layout import scenario_folder
from airlane.store.schema import Partition

RULES_FILE = "scenario.toml"
TABLE_NAMES = ("nodes", "links", "flights", "capacities")
LISTING_NAMES = ("options", "crossings", "option_legs", "option_points", "sectors", "volumes")
TABLE_FILES = {name: f"{name}.csv" for name in TABLE_NAMES} | {
    name: f"{name}.parquet" for name in LISTING_NAMES
}


def has_scenario(home: Path, partition: Partition) -> bool:
    """False for a day without flights."""
    return (scenario_folder(home, partition) / RULES_FILE).exists()


def scenario_digest(home: Path, partition: Partition) -> str:
    folder = scenario_folder(home, partition)
    listed = (folder / TABLE_FILES["options"]).exists()
    files = [TABLE_FILES[name] for name in (TABLE_FILES if listed else TABLE_NAMES)]
    return joint_digest([folder / file for file in (RULES_FILE, *files)])
