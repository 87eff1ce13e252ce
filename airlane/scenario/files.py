"""The files of a stored scenario."""

from pathlib import Path

from airlane.store.digest import joint_digest
from airlane.store.layout import scenario_folder
from airlane.store.schema import Partition

RULES_FILE = "scenario.toml"
TABLE_NAMES = ("nodes", "links", "flights", "capacities")


def has_scenario(home: Path, partition: Partition) -> bool:
    """False for a day without flights."""
    return (scenario_folder(home, partition) / RULES_FILE).exists()


def scenario_digest(home: Path, partition: Partition) -> str:
    folder = scenario_folder(home, partition)
    return joint_digest([folder / RULES_FILE, *(folder / f"{name}.csv" for name in TABLE_NAMES)])
