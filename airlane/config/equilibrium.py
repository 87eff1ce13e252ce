"""How equilibria are solved and Braess links sought."""

from airlane.config.section import Section


class EquilibriumSettings(Section):
    pass
