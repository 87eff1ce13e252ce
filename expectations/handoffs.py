"""Suites between stages: what one stage's tables must have in common with those before them."""

from collections.abc import Callable, Iterator

import great_expectations.expectations as gxe
import polars as pl

from airlane.store.schema import Table
from airlane.store.tables.airspace import SCENARIO_FLIGHTS
from airlane.store.tables.curves import OD_DEMAND
from airlane.store.tables.network import NETWORK_LINKS, NETWORK_NODES
from airlane.store.tables.plans import PLAN_FLIGHTS, PLAN_LEGS
from airlane.store.tables.registration import FLIGHT_ROUTES, TRAVERSALS
from airlane.store.tables.tracks import DAY_QUALITY, FLIGHTS, POSITIONS
from expectations.suite import HOLDS, ROW_LABEL, Candidate, Suite

Rows = Callable[[Candidate], pl.LazyFrame]


def _holds(name: str, rule: str, rows: Rows, *, blocking: bool = True) -> Suite:
    """`rows` gives a label and a column `holds` for each thing that the rule is about."""

    def collect(candidate: Candidate) -> Iterator[pl.DataFrame]:
        columns = pl.col(ROW_LABEL).cast(pl.String), pl.col("holds").fill_null(False)
        yield rows(candidate).select(columns).collect(engine="streaming")

    expectation = gxe.ExpectColumnValuesToBeInSet(
        column=HOLDS,
        value_set=[True],
        description=rule,
        severity="critical" if blocking else "warning",
    )
    return Suite(name, [expectation], collect)


def _same_counts(left: pl.LazyFrame, right: pl.LazyFrame, key: str = "flight_id") -> pl.LazyFrame:
    """Both have `key` and `len`; a key that one lacks counts as zero there."""
    both = left.join(right, on=key, how="full", coalesce=True)
    holds = pl.col("len").fill_null(0) == pl.col("len_right").fill_null(0)
    return both.select(pl.col(key).alias(ROW_LABEL), holds=holds)


def _each_flight(rows: pl.LazyFrame) -> pl.LazyFrame:
    return rows.select("flight_id").unique().with_columns(len=1)


def _positions_counted(draft: Candidate) -> pl.LazyFrame:
    stated = draft.scan(FLIGHTS).select("flight_id", len="positions")
    return _same_counts(stated, draft.scan(POSITIONS).group_by("flight_id").len())


def _day_usable(draft: Candidate) -> pl.LazyFrame:
    day = (f"{draft.partition.date}: " + pl.col("reason").fill_null("")).alias(ROW_LABEL)
    return draft.scan(DAY_QUALITY).with_columns(day, holds="usable")


def _link_ends_known(draft: Candidate) -> pl.LazyFrame:
    nodes = draft.scan(NETWORK_NODES).select("network_id", "node_id", holds=True)
    ends = draft.scan(NETWORK_LINKS).unpivot(
        ["from_node", "to_node"], index=["network_id", "link_id"], value_name="node_id"
    )
    return ends.join(nodes, on=["network_id", "node_id"], how="left").rename({"link_id": ROW_LABEL})


def _flights_routed(draft: Candidate) -> pl.LazyFrame:
    return _same_counts(_each_flight(draft.scan(FLIGHTS)), _each_flight(draft.scan(FLIGHT_ROUTES)))


def _flights_registered(draft: Candidate) -> pl.LazyFrame:
    share = pl.col("rejected").is_null().mean().fill_null(1)
    label = pl.format(f"{draft.partition.date}, with {{}}%", (100 * share).round(1))
    return draft.scan(FLIGHT_ROUTES).select(label.alias(ROW_LABEL), holds=share >= 0.95)


def _paths_connected(draft: Candidate) -> pl.LazyFrame:
    versions = draft.store.partitions(NETWORK_LINKS, draft.partition.region)
    keys = ["network_id", "link_id"]
    links = draft.store.scan(NETWORK_LINKS, versions).select(*keys, "from_node", "to_node")
    legs = draft.scan(TRAVERSALS).select(*keys, "flight_id", "seq", "entry", "exit")
    follows = (pl.col("from_node") == pl.col("to_node").shift()) & (
        pl.col("entry") == pl.col("exit").shift()
    )
    sound = pl.col("from_node").is_not_null() & ((pl.col("seq") == 0) | follows.fill_null(False))
    joined = legs.join(links, on=keys, how="left", maintain_order="left").with_columns(holds=sound)
    return joined.group_by(pl.col("flight_id").alias(ROW_LABEL)).agg(pl.col("holds").all())


def _demand_complete(draft: Candidate) -> pl.LazyFrame:
    registered = draft.scan(FLIGHT_ROUTES).filter(pl.col("rejected").is_null())
    demand = draft.scan(OD_DEMAND).group_by("band").agg(len=pl.col("flights").sum())
    return _same_counts(registered.group_by("band").len(), demand, "band")


def _flown_have_legs(draft: Candidate) -> pl.LazyFrame:
    pathless = draft.scan(SCENARIO_FLIGHTS).filter(pl.col("path_min").is_null())
    original = pl.col("flight_id").str.replace(r"\+\d+$", "")  # of a what-if case's copy
    flown = draft.scan(PLAN_FLIGHTS).filter(~pl.col("cancelled"))
    flown = flown.join(pathless, left_on=original, right_on="flight_id", how="anti")
    return _same_counts(_each_flight(flown), _each_flight(draft.scan(PLAN_LEGS)))


HANDOFFS: dict[Table, list[Suite]] = {
    FLIGHTS: [
        _holds(
            "positions_to_flights",
            "Each position belongs to a flight, which counts it.",
            _positions_counted,
        )
    ],
    DAY_QUALITY: [
        _holds("day_complete", "The day's traffic looks complete.", _day_usable, blocking=False)
    ],
    NETWORK_LINKS: [
        _holds("nodes_to_links", "Each link joins two nodes of its network.", _link_ends_known)
    ],
    FLIGHT_ROUTES: [
        _holds("flights_to_routes", "Each flight has a path or a reason.", _flights_routed),
        _holds(
            "flights_registered",
            "At least 95% of flights have a path.",
            _flights_registered,
            blocking=False,
        ),
    ],
    TRAVERSALS: [
        _holds(
            "network_to_traversals",
            "Each path is made of known links that join in place and time.",
            _paths_connected,
        )
    ],
    OD_DEMAND: [
        _holds("routes_to_demand", "Demand counts each registered flight once.", _demand_complete)
    ],
    PLAN_LEGS: [
        _holds(
            "plan_flights_to_legs", "Just the flights that fly a path have legs.", _flown_have_legs
        )
    ],
}
"""By the table whose writing sets them off."""
