"""A day's stored tables, as its report reads them."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from airlane.config.settings import Settings
from airlane.network.versions import Network, load_network
from airlane.results.overview import equilibrium_overview, in_reading_order
from airlane.store.layout import report_page
from airlane.store.schema import Partition, Table
from airlane.store.store import TableStore
from airlane.store.tables.airspace import CAPACITIES
from airlane.store.tables.indicators import PLAN_SUMMARY
from airlane.store.tables.registration import REGISTRATION_QUALITY


@dataclass(frozen=True)
class Day:
    settings: Settings
    store: TableStore
    partition: Partition

    def read(self, table: Table, method: str | None = None) -> pl.DataFrame:
        """From this case. A method's table is empty unless its plan is up to date."""
        if method and method not in self.plans["method"]:
            return table.empty()
        return self.store.read(table, replace(self.partition, method=method))

    def of_case(self, name: str) -> "Day":
        return replace(self, partition=replace(self.partition, case=name))

    def all_cases(self, table: Table) -> pl.DataFrame:
        return self.store.scan(table, self.store.partitions_of(table, [self.partition])).collect()

    @property
    def page(self) -> Path:
        return report_page(self.store.home, self.partition)

    @cached_property
    def summaries(self) -> pl.DataFrame:
        return in_reading_order(self.all_cases(PLAN_SUMMARY).lazy()).collect()

    @cached_property
    def plans(self) -> pl.DataFrame:
        return self.summaries.filter(case=self.partition.case, stale=False)

    @cached_property
    def best_plan(self) -> dict[str, Any] | None:
        return cheapest(self.plans)

    @cached_property
    def network_id(self) -> str | None:
        return next(iter(self.read(REGISTRATION_QUALITY)["network_id"]), None)

    @cached_property
    def network(self) -> Network | None:
        return load_network(self.settings, self.store, self.network_id) if self.network_id else None

    @cached_property
    def equilibria(self) -> pl.DataFrame:
        return equilibrium_overview(self.store, [self.partition], self.settings.curves.min_days)

    @cached_property
    def assumes_capacities(self) -> bool:
        return self.read(CAPACITIES)["assumed"].any()


def cheapest(plans: pl.DataFrame) -> dict[str, Any] | None:
    return next(plans.sort("cost", maintain_order=True).iter_rows(named=True), None)
