"""First come first served has nothing to set."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Params:
    pass
