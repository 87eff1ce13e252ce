"""Sectors, FIRs and capacities."""

from airlane.config.section import Section


class AirspaceSettings(Section):
    pass
