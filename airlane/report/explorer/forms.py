"""The ways of a case's flights, from a listed scenario or from one in the network form."""

from functools import cached_property
from pathlib import Path

import polars as pl

from airlane.config.section import parse
from airlane.report.day import Day
from airlane.report.explorer.ways import Ways
from airlane.results.frames import to_frame
from airlane.results.plan_tables import leg_columns
from airlane.results.unplanned import Unplanned
from airlane.scenario.files import RULES_FILE, TABLE_FILES
from airlane.scenario.model import ScenarioRules
from airlane.scenario.reader import read_scenario
from airlane.store.layout import scenario_folder
from airlane.store.schema import TIME
from airlane.store.tables.plans import PLAN_LEGS
from airlane.store.tables.tracks import POSITIONS
from airlane.tabular.toml import read_toml

_TRACK_POINTS = 20
"""Of each flown track that is shown beside a route of the network."""


def open_form(day: Day, ways: Ways) -> "ListedForm | NetworkForm":
    folder = scenario_folder(day.store.home, day.partition)
    listed = (folder / TABLE_FILES["options"]).exists()
    return (ListedForm if listed else NetworkForm)(day, folder, ways)


class _Form:
    def __init__(self, day: Day, folder: Path, ways: Ways) -> None:
        self.day, self.folder, self.ways = day, folder, ways
        self.rules = parse(ScenarioRules, read_toml(folder / RULES_FILE), folder / RULES_FILE)

    def table(self, name: str) -> pl.DataFrame:
        path = self.folder / TABLE_FILES[name]
        if path.suffix == ".csv":
            return pl.read_csv(path, infer_schema=False, glob=False)
        return pl.read_parquet(path, glob=False, hive_partitioning=False)

    @cached_property
    def schedule(self) -> pl.DataFrame:
        rows = self.table("flights")
        return rows.with_columns(pl.col("departure").str.to_datetime(time_zone="UTC").cast(TIME))

    @cached_property
    def unplanned(self) -> Unplanned:
        return Unplanned(read_scenario(self.folder))


class ListedForm(_Form):
    def references(self) -> pl.DataFrame:
        """The `way` of each `flight_id` with no plan."""
        return self._numbered(self._options.filter(change="none"))

    def planned(self, method: str, flights: pl.DataFrame) -> pl.DataFrame:
        """The same for the flights that a plan may have taken off their references."""
        changed = flights.filter(pl.col("change") != "none")
        return self._numbered(self._options.join(changed, ["flight_id", "option_id"], "semi"))

    @cached_property
    def _options(self) -> pl.DataFrame:
        return self.table("options").with_row_index("key")

    @cached_property
    def _parts(self) -> tuple[pl.DataFrame, pl.DataFrame]:
        keys = self._options.select("flight_id", "option_id", "key")
        points, stays = (
            self.table(name).join(keys, ["flight_id", "option_id"], maintain_order="left")
            for name in ("option_points", "crossings")
        )
        return (
            points.with_columns(time=pl.col("time_min") * 60, level=pl.col("altitude_ft") / 100),
            stays.with_columns(entry=pl.col("entry_min") * 60, exit=pl.col("exit_min") * 60),
        )

    def _numbered(self, options: pl.DataFrame) -> pl.DataFrame:
        heads = options.sort("key").with_columns(duration=pl.col("duration_min") * 60)
        points, stays = (
            part.filter(pl.col("key").is_in(heads["key"].implode())) for part in self._parts
        )
        return heads.select("flight_id", way=self.ways.add(heads, points, stays))


class NetworkForm(_Form):
    def references(self) -> pl.DataFrame:
        """The `way` of each `flight_id` on its fastest route, and its `track` as it was flown."""
        ways = self._numbered(self._fastest).drop("route")
        return ways.join(self._tracks(), on="flight_id", how="left")

    def planned(self, method: str, flights: pl.DataFrame) -> pl.DataFrame:
        """With `other_route`, since the first release stored no `change`."""
        fastest = self._fastest.group_by("flight_id").agg(fastest="link_id")
        ways = self._numbered(self.day.read(PLAN_LEGS, method)).join(fastest, on="flight_id")
        return ways.select("flight_id", "way", other_route=pl.col("route") != pl.col("fastest"))

    @cached_property
    def _fastest(self) -> pl.DataFrame:
        plan, problem = self.unplanned.plan, self.unplanned.problem
        return to_frame(self.unplanned.scenario, PLAN_LEGS, leg_columns(problem, plan))

    @cached_property
    def _links(self) -> pl.DataFrame:
        return self.table("links").select("link_id", "from_node", "to_node", "sector_id")

    def _numbered(self, legs: pl.DataFrame) -> pl.DataFrame:
        seconds = (pl.col("entry", "exit") - pl.col("entry").min().over("key")).dt.total_seconds()
        level = self.schedule.select(key="flight_id", level=pl.col("flight_level").cast(pl.Float64))
        stays = (
            legs.rename({"flight_id": "key"})
            .with_columns(seconds)
            .join(self._links, on="link_id", maintain_order="left")
            .join(level, on="key", maintain_order="left")
        )
        ends = pl.concat(
            [
                stays.filter(seq=0).select("key", "level", node_id="from_node", time="entry"),
                stays.select("key", "level", node_id="to_node", time="exit"),
            ]
        )
        nodes = self.table("nodes").with_columns(pl.col("latitude", "longitude").cast(pl.Float64))
        points = ends.join(nodes, on="node_id", maintain_order="left")
        heads = stays.group_by("key", maintain_order=True).agg(
            duration=pl.col("exit").max(), route="link_id", description=None
        )
        return heads.select("route", flight_id="key", way=self.ways.add(heads, points, stays))

    def _tracks(self) -> pl.DataFrame:
        """None are left once retention has removed the day's positions."""
        store, partition = self.day.store, self.day.partition
        starts = self.schedule.select("flight_id", "departure")
        lasts = self._fastest.group_by("flight_id").agg(pl.col("exit").max())
        spans = starts.join(lasts, on="flight_id").with_columns(
            gap=(pl.col("exit") - pl.col("departure")).dt.total_seconds() // _TRACK_POINTS + 1
        )
        rows = store.scan(POSITIONS, [partition.day]).join(spans.lazy(), on="flight_id")
        rows = rows.with_columns(time=(pl.col("time") - pl.col("departure")).dt.total_seconds())
        thinned = rows.group_by(key="flight_id", part=pl.col("time") // pl.col("gap")).agg(
            pl.col("time", "latitude", "longitude").min_by("time"),
            level=pl.col("altitude_ft").min_by("time") / 100,
        )
        points = thinned.collect(engine="streaming").sort("key", "time")
        heads = points.group_by("key", maintain_order=True).agg(
            duration=pl.col("time").max(), description=None
        )
        stays = pl.DataFrame(
            schema={"key": pl.String, "sector_id": pl.String, "entry": pl.Int64, "exit": pl.Int64}
        )
        return heads.select(flight_id="key", track=self.ways.add(heads, points, stays))
