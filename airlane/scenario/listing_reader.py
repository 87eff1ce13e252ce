"""Reads the tables that make a scenario listed: options, crossings, legs, sectors and volumes."""

from pathlib import Path

import numpy as np
import polars as pl

from airlane.scenario.cells import amount, distinct, in_steps, open_table
from airlane.scenario.model import ScenarioRules
from airlane.tabular.table import TextTable
from optim.arrays import Array, Ints, offsets
from optim.builder import Sector, sector_columns
from optim.problem import CHANGES, Listing, Problem, Stays

_OPTION_KEY = ["flight_id", "option_id"]


class ListingReader:
    def __init__(self, folder: Path, rules: ScenarioRules, links: TextTable) -> None:
        self._rules = rules
        self._options = open_table(folder, "options")
        self._crossings = open_table(folder, "crossings")
        self._legs = open_table(folder, "option_legs", required=False)
        self.sectors = self._read_sectors(folder, links)

    def listing(self, problem: Problem, flights: TextTable) -> Listing:
        """For a problem that was built with `self.sectors`."""
        table = self._options
        flight = _positions(table, "flight_id", problem.flights.ids, flights.path.name)
        distinct(table, "option_id", "flight_id")
        label = table.text("change").str.to_lowercase()
        table.refuse(~label.is_in(CHANGES), "change", f"is not one of {', '.join(CHANGES)}")
        change = label.cast(pl.Enum(CHANGES)).to_physical().to_numpy().astype(np.int64)
        cost = amount(table, "cost", required=True)
        _check_references(table, flights, flight, label == "none", cost)

        order = np.lexsort((change > 0, flight))
        duration = in_steps(amount(table, "duration_min", required=True), self._rules)
        options = pl.DataFrame([*map(table.text, _OPTION_KEY), duration.alias("duration")])[order]
        optional = {
            name: table.numbers(name, required=False).fill_null(np.nan).to_numpy()[order]
            for name in ("extra_distance_nm", "extra_fuel_kg")
        }
        crossings = self._stays(self._crossings, options, "sector_id", problem.sector_ids, "")
        return Listing(
            start=offsets(np.bincount(flight, minlength=problem.n_flights)),
            ids=options["option_id"].to_numpy(),
            duration=options["duration"].to_numpy().copy(),
            cost=cost.to_numpy()[order],
            change=change[order],
            fuel_kg=amount(table, "fuel_kg").fill_null(np.nan).to_numpy()[order],
            description=table.text("description", required=False).to_numpy()[order],
            crossings=crossings,
            legs=self._read_legs(options, problem),
            **optional,
            **sector_columns(problem, self.sectors),
        )

    def _read_sectors(self, folder: Path, links: TextTable) -> list[Sector]:
        """Every sector that any table names, then the volumes."""
        named = open_table(folder, "sectors", required=False)
        volumes = open_table(folder, "volumes", required=False)
        firs = dict(zip(distinct(named, "sector_id"), named.cells["fir"], strict=True))
        members, volume = distinct(volumes, "sector_id", "volume_id"), volumes.text("volume_id")
        crossed = self._crossings.text("sector_id").unique().sort()
        used = pl.concat([crossed, members, links.cells["sector_id"].drop_nulls()])
        cause = "is also the name of a sector; a volume is a union of plain sectors"
        volumes.refuse(volume.is_in(used.implode()), "volume_id", cause)
        unions: dict[str, list[str]] = {}
        for name, member in zip(volume, members, strict=True):
            unions.setdefault(name, []).append(member)
        names = dict.fromkeys([*firs, *used, *unions])
        return [Sector(name, firs.get(name), unions.get(name, ())) for name in names]

    def _read_legs(self, options: pl.DataFrame, problem: Problem) -> Stays:
        table = self._legs
        legs = self._stays(table, options, "link_id", problem.links.ids, "the table links")
        seq = amount(table, "seq", required=True).to_numpy()
        order = np.lexsort((seq, legs.option))
        repeated = np.zeros(len(order), np.bool_)
        repeated[order[1:]] = (np.diff(legs.option[order]) == 0) & (np.diff(seq[order]) == 0)
        table.refuse(pl.Series(repeated), "seq", "stands twice in its option")
        return Stays(*(column[order] for column in legs))

    def _stays(
        self, table: TextTable, options: pl.DataFrame, column: str, places: Array, home: str
    ) -> Stays:
        keys = pl.DataFrame([table.references(name, options[name]) for name in _OPTION_KEY])
        own = keys.join(options.with_row_index(), _OPTION_KEY, "left", maintain_order="left")
        cause = f"is no option of that flight in {self._options.path.name}"
        table.refuse(own["index"].is_null(), "option_id", cause)
        entry, exit_ = (amount(table, name, required=True) for name in ("entry_min", "exit_min"))
        table.refuse(exit_ < entry, "exit_min", "is before entry_min")
        entry, exit_ = (in_steps(minutes, self._rules) for minutes in (entry, exit_))
        cause = "is after the option's duration_min; both count from the departure"
        # One step is allowed for, as a writer may round the two apart.
        table.refuse(exit_ > own["duration"] + 1, "exit_min", cause)
        option = own["index"].to_numpy().astype(np.int64)
        place = _positions(table, column, places, home)
        return Stays(option, place, entry.to_numpy().copy(), exit_.to_numpy().copy())


def _positions(table: TextTable, column: str, names: Array, home: str) -> Ints:
    found = table.text(column).cast(pl.Enum(names.tolist()), strict=False)
    table.refuse(found.is_null(), column, f"is not in {home}")
    return found.to_physical().to_numpy().astype(np.int64)


def _check_references(
    options: TextTable, flights: TextTable, flight: Ints, unchanged: pl.Series, cost: pl.Series
) -> None:
    again = unchanged & ~pl.DataFrame({"f": flight, "u": unchanged}).to_struct().is_first_distinct()
    options.refuse(again, "change", "marks a second reference of this flight; only one may")
    options.refuse(unchanged & (cost != 0), "cost", "is not 0, though the option is the reference")
    lacking = np.bincount(flight, unchanged.to_numpy(), len(flights)) == 0
    cause = f"has no option with the change 'none' in {options.path.name}"
    flights.refuse(pl.Series(lacking), "flight_id", cause)
