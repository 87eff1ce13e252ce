"""What-if cases: the day's scenario with closures, other capacities or more flights."""

import math
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from airlane.config.cases import Case, Closure, Regulation
from airlane.config.section import parse
from airlane.config.settings import Settings
from airlane.errors import InputError
from airlane.network.in_force import required_network_id
from airlane.network.versions import Network, load_network
from airlane.scenario.case_limits import DAY_MIN, minute_of, regulation_rows, scaled
from airlane.scenario.files import RULES_FILE, TABLE_NAMES, has_scenario
from airlane.scenario.listed.day import read_day
from airlane.scenario.listed.tables import listed_tables
from airlane.scenario.model import ScenarioRules
from airlane.scenario.schedule import step_of, time_of
from airlane.scenario.writer import withdraw_scenario, write_scenario
from airlane.store.draft import Draft
from airlane.store.layout import scenario_folder
from airlane.store.schema import TIME, Partition
from airlane.store.store import TableStore
from airlane.store.tables.airspace import CAPACITIES, LINK_SECTORS, SECTORS, VOLUMES
from airlane.tabular.toml import read_toml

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
    case = settings.case(partition.case)
    limits = _case_limits(settings, store, partition, case)
    build = _listed_case if settings.scenario.routes == "listed" else _free_case
    rules, tables = build(settings, store, base, case, limits)
    draft.write(CAPACITIES, limits)
    synthetic = rules.synthetic or case.demand_factor > 1
    write_scenario(draft, rules.model_copy(update={"synthetic": synthetic}), tables)


def _case_limits(
    settings: Settings, store: TableStore, partition: Partition, case: Case
) -> pl.DataFrame:
    kinds = {change.kind for change in case.changes}
    if settings.scenario.routes == "free" and (case.regulate or "volume" in kinds):
        cause = 'regulations and volumes need scenario.routes = "listed"'
        raise InputError(cause, place=f"case {case.name!r}")
    limits = store.read(CAPACITIES, settings.partition(partition.date))
    for change in case.changes:
        limits = scaled(limits, change, _resources(settings, store, partition, change), partition)
    regulated = [
        regulation_rows(regulation, name, number, partition)
        for number, regulation in enumerate(case.regulate, 1)
        for name in _resources(settings, store, partition, regulation)
    ]
    return pl.concat([limits, *regulated])


def _listed_case(
    settings: Settings, store: TableStore, base: Partition, case: Case, limits: pl.DataFrame
) -> tuple[ScenarioRules, dict[str, pl.DataFrame]]:
    """The options are made again, since the case can congest or close other places."""
    day = read_day(settings, store, base, required_network_id(settings, store, base.date))
    flights = _grown(day.flights, case.demand_factor, day.rules, settings.methods.seed)
    before = day, store.read(CAPACITIES, base)
    return day.rules, listed_tables(settings, replace(day, flights=flights), limits, before)


def _free_case(
    settings: Settings, store: TableStore, base: Partition, case: Case, limits: pl.DataFrame
) -> tuple[ScenarioRules, dict[str, pl.DataFrame]]:
    folder = scenario_folder(store.home, base)
    rules = parse(ScenarioRules, read_toml(folder / RULES_FILE), folder / RULES_FILE)
    tables = {
        name: pl.read_csv(folder / f"{name}.csv", infer_schema=False, glob=False)
        for name in TABLE_NAMES
    }
    departure = pl.col("departure").str.to_datetime(time_zone="UTC").cast(TIME)
    flights = tables["flights"].with_columns(departure_step=step_of(departure, rules).round())
    flights = _grown(flights, case.demand_factor, rules, settings.methods.seed)
    flights = flights.with_columns(departure=time_of(pl.col("departure_step"), rules))
    return rules, tables | {"flights": flights.drop("departure_step"), "capacities": limits}


def _grown(flights: pl.DataFrame, factor: float, rules: ScenarioRules, seed: int) -> pl.DataFrame:
    """Adds copies of randomly chosen flights, near their time and on aircraft of their own."""
    if factor == 1:
        return flights
    rng, count = np.random.default_rng(seed), round((factor - 1) * len(flights))
    originals = np.resize(rng.permutation(len(flights)), count)
    spread = math.floor(60 * _COPY_SPREAD_MIN / rules.step_s)
    copies = flights[originals].drop("previous_flight_id", pl.selectors.starts_with("turnaround"))
    copies = copies.with_columns(
        flight_id=pl.format("{}+{}", "flight_id", pl.int_range(pl.len()) // len(flights) + 1),
        departure_step=pl.col("departure_step") + rng.integers(-spread, spread + 1, count),
    )
    return pl.concat([flights, copies], how="diagonal").sort("departure_step", "flight_id")


def case_effects(settings: Settings, store: TableStore, partition: Partition) -> CaseEffects:
    factors: dict[str, np.ndarray] = {}
    case = None if partition.case == "base" else settings.case(partition.case)
    for change in case.changes if case else ():
        start, end = minute_of(change.start, 0), minute_of(change.end, DAY_MIN)
        for link in _links_of(settings, store, partition, change):
            factors.setdefault(link, np.ones(DAY_MIN))[start:end] *= change.factor
    rows = [(link, float(by_minute.mean())) for link, by_minute in factors.items()]
    frame = pl.DataFrame(rows, {"link_id": pl.String, "factor": pl.Float64}, orient="row")
    return CaseEffects(case.demand_factor if case else 1.0, frame)


def _links_of(
    settings: Settings, store: TableStore, partition: Partition, change: Closure
) -> list[str]:
    names = _resources(settings, store, partition, change)
    if change.kind == "airway":
        return names
    if change.kind == "airport":
        touches = pl.col("from_node").is_in(names) | pl.col("to_node").is_in(names)
        return _network(settings, store, partition).links.filter(touches)["link_id"].to_list()
    members = store.read(VOLUMES, partition).filter(pl.col("volume_id").is_in(names))
    names += members["sector_id"].to_list()
    links = store.read(LINK_SECTORS, partition).filter(pl.col("sector_id").is_in(names))
    return links["link_id"].to_list()


def _network(settings: Settings, store: TableStore, partition: Partition) -> Network:
    return load_network(settings, store, required_network_id(settings, store, partition.date))


def _resources(
    settings: Settings, store: TableStore, partition: Partition, change: Closure | Regulation
) -> list[str]:
    """The ids of the sectors, volumes, links or airport nodes that a change names."""
    if change.kind in ("sector", "volume"):
        known = _sector_names(settings, store, partition, change.kind)
    elif change.kind == "airport":
        airports = _network(settings, store, partition).nodes.filter(kind="airport")
        known = airports.select(id="node_id", name="name")
    else:
        # A link that several airways share has their names joined by slashes or hyphens.
        airways = pl.col("airway").str.extract_all("[^/-]+").list.concat("airway")
        known = _network(settings, store, partition).links.select(id="link_id", name=airways)
        known = known.explode("name", empty_as_null=True)
    named = (pl.col("id") == change.name) | (pl.col("name") == change.name) | (change.name == "*")
    if (found := known.filter(named)["id"].unique(maintain_order=True)).is_empty():
        choices = known["name"].fill_null(known["id"]).unique().sort()
        some = ", ".join(choices.head(20)) + ", ..." * (len(choices) > 20) or "none"
        cause = f"the network has no {change.kind} {change.name!r}; it has: {some}"
        raise InputError(cause, place=f"case {partition.case!r}")
    return found.to_list()


def _sector_names(
    settings: Settings, store: TableStore, partition: Partition, kind: str
) -> pl.DataFrame:
    """A volume may stand for a sector, as in the table of capacities."""
    if settings.scenario.routes == "free":
        names = store.read(LINK_SECTORS, partition)["sector_id"]
    else:
        names = store.read(VOLUMES, partition)["volume_id"]
        if kind == "sector":
            names = pl.concat([store.read(SECTORS, partition)["sector_id"], names])
    return pl.DataFrame({"id": names, "name": names})
