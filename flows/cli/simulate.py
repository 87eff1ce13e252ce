"""`airlane simulate`."""

import math
import shlex
from datetime import date, timedelta
from pathlib import Path
from typing import Annotated, Literal

import typer

from airlane.errors import InputError
from flows.cli.options import assignment, day_option

FIRST_DAY = date(2024, 1, 1)


def command(
    out: Annotated[
        Path, typer.Option(help="A new folder for the tracks, their truth and airlane.toml.")
    ] = Path("airlane-simulation"),
    start: Annotated[
        date | None, day_option("--start", f"The first day; {FIRST_DAY} by default.")
    ] = None,
    days: Annotated[int, typer.Option(min=1, help="How many days.")] = 1,
    flights: Annotated[int, typer.Option(min=1, max=50_000, help="Flights on a mean day.")] = 1000,
    congestion: Annotated[
        float, typer.Option(min=0, max=1, help="The share of its time that a congested link adds.")
    ] = 0.08,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same files.")] = 0,
    suffix: Annotated[
        Literal["parquet", "csv.gz"], typer.Option("--format", help="Of the track files.")
    ] = "parquet",
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A condition, such as interval_s=10."),
    ] = None,
) -> None:
    """Write synthetic tracks on the airways of South-East Asia, with the truth about them."""
    from rich.console import Console
    from rich.progress import track

    from airlane.config.section import parse
    from airlane.simulation.conditions import Conditions
    from airlane.simulation.output import simulate
    from airlane.simulation.southeast_asia import southeast_asia

    conditions = parse(Conditions, dict(map(assignment, assignments or [])), "--set")
    first = start or FIRST_DAY
    if days > (date.max - first).days:
        raise InputError("the last day is beyond the calendar", "--days")
    if math.isnan(congestion):
        raise InputError("is no number", "--congestion")
    dates = [first + timedelta(offset) for offset in range(days)]
    console = Console(stderr=True)
    shown = track(dates, "Simulating", console=console, disable=not console.is_terminal)
    world = southeast_asia(flights, congestion, seed)
    made = simulate(world, out, shown, conditions, seed=seed, suffix=suffix)
    print(f"Wrote {made.flights:,} synthetic flights with {made.positions:,} positions to {out}.")
    config = shlex.quote(str(made.settings_file))
    print(f"Run them with: airlane backfill --config {config} --start {first} --end {dates[-1]}")
