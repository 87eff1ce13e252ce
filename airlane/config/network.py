"""Where the network comes from, and how tracks are registered on it."""

from airlane.config.section import Section


class NetworkSettings(Section):
    pass
