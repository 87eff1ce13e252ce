"""What counts as a Braess link, and how far the searches go."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Criteria:
    """The defaults of `methods.equilibrium`, whose settings describe each field."""

    error_margin: float = 10.0
    min_saving_min: float = 0.01
    flow_ratio: float = 10.0
    flow_agreement: float = 0.01
    screen_links: bool = True
    set_passes: int = 5
    demand_span: float = 10.0
