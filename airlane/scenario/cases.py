"""What-if cases: the day's scenario with closures, scaled capacities or more flights."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, time

import numpy as np
import polars as pl

from airlane.config.cases import Scaling
from airlane.config.section import parse
from airlane.config.settings import Settings
from airlane.errors import InputError
from airlane.network.in_force import required_network_id
from airlane.network.versions import Network, load_network
from airlane.scenario.files import RULES_FILE, TABLE_NAMES, has_scenario
from airlane.scenario.model import ScenarioRules
from airlane.scenario.writer import withdraw_scenario, write_scenario
from airlane.store.draft import Draft
from airlane.store.layout import scenario_folder
from airlane.store.schema import TIME, Partition
from airlane.store.store import TableStore
from airlane.store.tables.airspace import CAPACITIES, LINK_SECTORS
from airlane.tabular.toml import read_toml

_KINDS = {
    "sector": ("sector",),
    "airway": ("link_load", "link_entry"),
    "airport": ("departure", "arrival"),
}
_COPY_SPREAD_MIN = 10


@dataclass(frozen=True)
class CaseEffects:
    """A case as a static model of the whole day sees it."""

    demand_factor: float
    link_factors: pl.DataFrame  # link_id, factor: the day's mean multiplier of its capacity


def build_case(settings: Settings, store: TableStore, draft: Draft) -> None:
    partition, base = draft.partition, settings.partition(draft.partition.date)
    if not has_scenario(store.home, base):
        withdraw_scenario(draft)
        draft.write(CAPACITIES, CAPACITIES.empty())
        return
    case, folder = settings.case(partition.case), scenario_folder(store.home, base)
    rules = parse(ScenarioRules, read_toml(folder / RULES_FILE), folder / RULES_FILE)
    tables = {
        name: pl.read_csv(folder / f"{name}.csv", infer_schema=False, glob=False)
        for name in TABLE_NAMES
    }
    limits = store.read(CAPACITIES, base)
    for change in case.changes:
        names = _resources(settings, store, partition, change)
        if change.kind == "sector":
            names = [name for name in names if name in tables["links"]["sector_id"]]
        limits = _changed(limits, change, names, partition)
    tables["capacities"] = limits
    if case.demand_factor > 1:
        tables["flights"] = _grown(
            tables["flights"], case.demand_factor, rules, settings.methods.seed
        )
        rules = rules.model_copy(update={"synthetic": True})
    draft.write(CAPACITIES, limits)
    write_scenario(draft, rules, tables)


def case_effects(settings: Settings, store: TableStore, partition: Partition) -> CaseEffects:
    factors: dict[str, np.ndarray] = {}
    case = None if partition.case == "base" else settings.case(partition.case)
    for change in case.changes if case else ():
        start, end = _minute(change.start, 0), _minute(change.end, 1440)
        for link in _links_of(settings, store, partition, change):
            factors.setdefault(link, np.ones(1440))[start:end] *= change.factor
    rows = [(link, float(by_minute.mean())) for link, by_minute in factors.items()]
    frame = pl.DataFrame(rows, {"link_id": pl.String, "factor": pl.Float64}, orient="row")
    return CaseEffects(case.demand_factor if case else 1.0, frame)


def _minute(moment: time | None, otherwise: int) -> int:
    return otherwise if moment is None else 60 * moment.hour + moment.minute


def _links_of(
    settings: Settings, store: TableStore, partition: Partition, change: Scaling
) -> list[str]:
    names = _resources(settings, store, partition, change)
    if change.kind == "airway":
        return names
    if change.kind == "sector":
        links = store.read(LINK_SECTORS, partition).filter(pl.col("sector_id").is_in(names))
    else:
        touches = pl.col("from_node").is_in(names) | pl.col("to_node").is_in(names)
        links = _network(settings, store, partition).links.filter(touches)
    return links["link_id"].to_list()


def _network(settings: Settings, store: TableStore, partition: Partition) -> Network:
    return load_network(settings, store, required_network_id(settings, store, partition.date))


def _resources(
    settings: Settings, store: TableStore, partition: Partition, change: Scaling
) -> list[str]:
    """The ids of the sectors, links or airport nodes that a change names."""
    network = _network(settings, store, partition)
    if change.kind == "sector":
        known = store.read(LINK_SECTORS, partition).select(id="sector_id", name="sector_id")
    elif change.kind == "airport":
        known = network.nodes.filter(kind="airport").select(id="node_id", name="name")
    else:
        # A link that several airways share has their names joined by hyphens.
        known = network.links.select(id="link_id", name=pl.col("airway").str.split("-"))
        known = known.explode("name", empty_as_null=True)
    named = (pl.col("id") == change.name) | (pl.col("name") == change.name) | (change.name == "*")
    if (found := known.filter(named)["id"].unique(maintain_order=True)).is_empty():
        choices = known["name"].fill_null(known["id"]).unique().sort()
        some = ", ".join(choices.head(20)) + ", ..." * (len(choices) > 20) or "none"
        cause = f"the network has no {change.kind} {change.name!r}; it has: {some}"
        raise InputError(cause, place=f"case {partition.case!r}")
    return found.to_list()


def _changed(
    limits: pl.DataFrame, change: Scaling, names: list[str], day: Partition
) -> pl.DataFrame:
    start, end = (
        pl.lit(bound and datetime.combine(day.date, bound, UTC), TIME)
        for bound in (change.start, change.end)
    )
    kinds = _KINDS[change.kind]
    if change.factor == 0:
        closed = pl.DataFrame({"kind": kinds}).join(
            pl.DataFrame({"resource_id": names}), how="cross"
        )
        closed = closed.with_columns(
            start=start, end=end, capacity=0, window_min=None, assumed=True
        )
        return pl.concat([limits, CAPACITIES.conform(closed)])

    aimed = pl.col("kind").is_in(kinds) & pl.col("resource_id").is_in(names)
    if (old := limits.filter(aimed)).is_empty():
        cause = f"{change.kind} {change.name!r} has no capacity to scale; declare one, or close it"
        raise InputError(cause, place=f"case {day.case!r}")
    # All rows hold at once, so a raised limit must take the old one's place while it lasts.
    during = old.with_columns(
        start=pl.max_horizontal("start", start),
        end=pl.min_horizontal("end", end),
        capacity=(pl.col("capacity") * change.factor + 1e-9).floor().cast(pl.Int64),
        assumed=True,
    )
    before = old.filter(start.is_not_null()).with_columns(end=pl.min_horizontal("end", start))
    after = old.filter(end.is_not_null()).with_columns(start=pl.max_horizontal("start", end))
    lasting = (pl.col("start") < pl.col("end")).fill_null(True)
    return pl.concat([limits.filter(~aimed), pl.concat([before, during, after]).filter(lasting)])


def _grown(flights: pl.DataFrame, factor: float, rules: ScenarioRules, seed: int) -> pl.DataFrame:
    """Adds copies of randomly chosen flights, near their time and on aircraft of their own."""
    rng, count = np.random.default_rng(seed), round((factor - 1) * len(flights))
    originals = np.resize(rng.permutation(len(flights)), count)
    spread = math.floor(60 * _COPY_SPREAD_MIN / rules.step_s)
    moves = pl.Series(rng.integers(-spread, spread + 1, count) * rules.step_s)
    timed = flights.with_columns(pl.col("departure").str.to_datetime(time_zone="UTC").cast(TIME))
    copies = timed[originals].with_columns(
        flight_id=pl.format("{}+{}", "flight_id", pl.int_range(pl.len()) // len(flights) + 1),
        departure=pl.col("departure") + pl.duration(seconds=pl.lit(moves)),
        previous_flight_id=pl.lit(None, pl.String),
        turnaround_min=pl.lit(None, pl.String),
    )
    return pl.concat([timed, copies]).sort("departure", "flight_id")
