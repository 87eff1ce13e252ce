"""How cost curves are fitted."""

from airlane.config.section import Section


class CurveSettings(Section):
    pass
