"""The whole of `airlane.toml`."""

from datetime import date
from pathlib import Path

from pydantic import Field

from airlane.config.airspace import AirspaceSettings
from airlane.config.cleaning import Cleaning
from airlane.config.curves import CurveSettings
from airlane.config.methods import Methods
from airlane.config.network import NetworkSettings
from airlane.config.region import Region
from airlane.config.scenario import ScenarioSettings
from airlane.config.section import Section, UserPath, parse
from airlane.config.sources import Source
from airlane.store.schema import Partition
from airlane.tabular.toml import read_toml


class Settings(Section):
    home: UserPath = Field(
        Path("airlane-home"), validate_default=True, description="Where everything is stored."
    )
    region: Region
    sources: tuple[Source, ...] = Field(min_length=1)
    cleaning: Cleaning = Cleaning()
    network: NetworkSettings = NetworkSettings()
    curves: CurveSettings = CurveSettings()
    airspace: AirspaceSettings = AirspaceSettings()
    scenario: ScenarioSettings = ScenarioSettings()
    methods: Methods = Methods()

    def partition(self, day: date, case: str = "base", method: str | None = None) -> Partition:
        return Partition(self.region.name, day, case, method)


def load_settings(path: Path) -> Settings:
    return parse(Settings, read_toml(path), path)
