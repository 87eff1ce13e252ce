"""How positions are cleaned and split into flights."""

from airlane.config.section import Section


class Cleaning(Section):
    pass
