"""The whole of `airlane.toml`."""

from datetime import date
from pathlib import Path

from pydantic import Field, field_validator

from airlane.config.airspace import AirspaceSettings
from airlane.config.cases import Case
from airlane.config.cleaning import Cleaning
from airlane.config.curves import CurveSettings
from airlane.config.methods import Methods
from airlane.config.network import NetworkSettings
from airlane.config.notify import Recipient
from airlane.config.publish import Target
from airlane.config.region import Region
from airlane.config.replay import ReplaySettings
from airlane.config.retention import Retention
from airlane.config.run import RunSettings
from airlane.config.scenario import ScenarioSettings
from airlane.config.section import Section, UserPath, parse
from airlane.config.sources import Source
from airlane.errors import InputError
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
    replay: ReplaySettings = ReplaySettings()
    run: RunSettings = RunSettings()
    retention: Retention = Retention()
    publish: tuple[Target, ...] = ()
    notify: tuple[Recipient, ...] = ()
    cases: tuple[Case, ...] = ()

    @field_validator("cases")
    @classmethod
    def _distinct(cls, cases: tuple[Case, ...]) -> tuple[Case, ...]:
        # Some file systems ignore letter case, and the names become folders.
        names = [case.name.casefold() for case in cases]
        if repeated := [case.name for case in cases if names.count(case.name.casefold()) > 1]:
            raise ValueError(f"two cases are named {repeated[0]!r}")
        return cases

    def case(self, name: str) -> Case:
        for case in self.cases:
            if case.name == name:
                return case
        known = ", ".join(case.name for case in self.cases) or "none"
        raise InputError(
            f"no case is named {name!r}; the settings have: {known}", place="key cases"
        )

    def partition(self, day: date, case: str = "base", method: str | None = None) -> Partition:
        return Partition(self.region.name, day, case, method)


def load_settings(path: Path) -> Settings:
    return parse(Settings, read_toml(path), path)
