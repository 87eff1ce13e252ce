"""Which planners are one search in these settings. It imports no solver, as the flow asks too."""

from dataclasses import fields

from airlane.config.settings import Settings
from airlane.store.schema import Partition
from optim.trajectories.params import SearchParams


def search_shared_with(settings: Settings, partition: Partition) -> str | None:
    """The method whose search is also this partition's. If both run, that one must run first."""
    if partition.method != "sectors":
        return None
    sectors, columns = settings.methods.sectors, settings.methods.columns  # type: ignore[attr-defined]
    same = (
        (sectors.objective, sectors.formulation) == ("common", "trajectories")
        and (columns.fuel_cost_per_kg, columns.finish) == (0, "branch_and_price")
        and all(getattr(sectors, f.name) == getattr(columns, f.name) for f in fields(SearchParams))
        and (columns.holding or getattr(settings.scenario, "routes", "free") == "listed")
    )
    return "columns" if same else None
