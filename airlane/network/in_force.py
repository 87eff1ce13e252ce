"""The network of a day, for the stages that cannot run without one."""

from datetime import date

from airlane.config.settings import Settings
from airlane.errors import InputError
from airlane.network.versions import current_network_id
from airlane.store.store import TableStore


def required_network_id(settings: Settings, store: TableStore, day: date) -> str:
    if (network_id := current_network_id(settings, store, day)) is None:
        raise InputError(f"no network built with these settings is valid on {day}", store.home)
    return network_id
