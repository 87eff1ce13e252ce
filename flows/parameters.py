"""What the flows' parameters share. Their types and descriptions make the forms in the UI."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Literal

from airlane.config.methods import METHODS
from airlane.config.settings import Settings, load_settings
from airlane.errors import InputError

DEFAULT_CONFIG = "airlane.toml"

Method = Literal[METHODS]  # type: ignore[valid-type]


def chosen_methods(settings: Settings, methods: Sequence[str]) -> Sequence[str]:
    return methods or settings.methods.run


def run_name(config: str, *words: str | date) -> str:
    """Such as `switzerland 2018-08-01`. Bad settings are for the flow itself to report."""
    try:
        region = load_settings(Path(config)).region.name
    except InputError:
        region = Path(config).name
    return " ".join(map(str, (region, *words)))
