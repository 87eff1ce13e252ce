"""Parameters."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Params:
    pass
