"""The rules of the day's scenario."""

from airlane.config.section import Section


class ScenarioSettings(Section):
    pass
