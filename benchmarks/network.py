"""How well networks fit unseen traffic, and how truly and how fast flights are registered."""

import time
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from airlane.config.network import NetworkSettings
from airlane.config.settings import Settings, load_settings
from airlane.cores import granted_cores
from airlane.demo import DEMO_DAY
from airlane.simulation.conditions import Conditions
from airlane.simulation.output import simulate
from airlane.simulation.southeast_asia import southeast_asia
from airlane.stages import run_stages
from airlane.store.store import TableStore
from airlane.store.tables.network import NETWORKS
from airlane.store.tables.registration import REGISTRATION_QUALITY, TRAVERSALS
from airlane.store.tables.tracks import FLIGHTS, POSITIONS
from benchmarks.common import print_table, scratch, swiss_settings

JUDGED_DAY = DEMO_DAY + timedelta(1)
SIMULATED_DAY = date(2024, 1, 1)


def held_out(swiss: Settings, home: Path, source: str = "learned", parity: int = 0) -> Settings:
    """Builds on the flights of hours of this parity, and registers the others as the next day."""
    network = NetworkSettings.model_validate({"source": source})
    settings = swiss.model_copy(update={"home": home, "network": network})
    whole, partition = TableStore(swiss.home), swiss.partition(DEMO_DAY)
    flights, positions = whole.read(FLIGHTS, partition), whole.read(POSITIONS, partition)
    chosen = pl.col("first_time").dt.hour() % 2 == parity
    for day, half in ((DEMO_DAY, flights.filter(chosen)), (JUDGED_DAY, flights.filter(~chosen))):
        with TableStore(home).draft(settings.partition(day)) as draft:
            draft.write(FLIGHTS, half)
            draft.write(
                POSITIONS, positions.filter(pl.col("flight_id").is_in(half["flight_id"].implode()))
            )
            draft.publish()
    run_stages(settings, DEMO_DAY, "network")
    run_stages(settings, JUDGED_DAY, "registration")
    return settings


def registered_simulation(folder: Path, flights: int, conditions: Conditions) -> Settings:
    world = southeast_asia(flights, congestion=0.08, seed=0)
    settings = load_settings(simulate(world, folder, [SIMULATED_DAY], conditions).settings_file)
    run_stages(settings, SIMULATED_DAY, "ingest", "network", "registration")
    return settings


def against_truth(settings: Settings) -> tuple[float, float, pl.Series]:
    """The shares of traversals that are true and of true ones found, and exit errors in seconds."""
    store, partition = TableStore(settings.home), settings.partition(SIMULATED_DAY)
    callsigns = store.read(FLIGHTS, partition).select("flight_id", "callsign")
    found = store.read(TRAVERSALS, partition).join(callsigns, on="flight_id")
    truth = pl.read_parquet(settings.home.parent / "truth/traversals" / f"{SIMULATED_DAY}.parquet")
    both = found.unique(["callsign", "link_id"]).join(truth, on=["callsign", "link_id"])
    error_s = (both["exit"] - both["exit_right"]).dt.total_milliseconds().abs() / 1000
    return both.height / found.height, both.height / truth.height, error_s


def _fit(settings: Settings, name: str) -> dict[str, object]:
    store = TableStore(settings.home)
    network = store.read(NETWORKS, settings.partition(DEMO_DAY)).row(0, named=True)
    quality = store.read(REGISTRATION_QUALITY, settings.partition(JUDGED_DAY)).row(0, named=True)
    return {
        "Network": name,
        "Nodes": network["nodes"],
        "Node pairs": network["node_pairs"],
        "Flights judged": quality["flights"],
        "With a path": f"{quality['registered_share']:.1%}",
        "Positions within 5 NM": f"{quality['within_5_nm']:.1%}",
        "Median length error": f"{quality['median_length_error']:.2%}",
    }


def _accuracy(settings: Settings, name: str) -> dict[str, object]:
    true, found, error_s = against_truth(settings)
    return {
        "Tracks": name,
        "Traversals that are true": f"{true:.2%}",
        "True ones found": f"{found:.2%}",
        "Exit time error, median": f"{error_s.quantile(0.5):.1f} s",
        "99th percentile": f"{error_s.quantile(0.99):.1f} s",
    }


def _speed(settings: Settings, day: date, name: str) -> dict[str, object]:
    quality = TableStore(settings.home).read(REGISTRATION_QUALITY, settings.partition(day))
    positions, rates = quality["positions"].item(), {}
    for threads, label in ((1, "Positions a second, one thread"), (2, "Two threads")):
        seconds = []
        for _ in range(3):
            began = time.perf_counter()
            with granted_cores(threads):
                run_stages(settings, day, "registration")
            seconds.append(time.perf_counter() - began)
        rates[label] = f"{round(positions / sorted(seconds)[1], -3):,.0f}"
    return {"Tracks": name, "Positions": f"{positions:,}", **rates}


def main() -> None:
    networks = (
        ("`learned` (default)", "learned", 0),
        ("`learned`, odd and even swapped", "learned", 1),
        ("`hybrid`", "hybrid", 0),
        ("`published`", "published", 0),
    )
    simulations = (
        ("Synthetic, every 10 s", 2000, Conditions(interval_s=10)),
        ("Synthetic, every 30 s", 4000, Conditions()),
        ("Synthetic, every 60 s, a gap in each", 8000, Conditions(interval_s=60, gap_share=1)),
    )
    with scratch() as folder:
        swiss = swiss_settings(folder / "swiss")
        run_stages(swiss, DEMO_DAY, "ingest", "network", "registration")
        fits = [
            _fit(held_out(swiss, folder / f"{source}-{parity}", source, parity), name)
            for name, source, parity in networks
        ]
        accuracy, speed = [], [_speed(swiss, DEMO_DAY, "Swiss day, every 10 s")]
        for name, flights, conditions in simulations:
            settings = registered_simulation(folder / str(flights), flights, conditions)
            accuracy.append(_accuracy(settings, name))
            speed.append(_speed(settings, SIMULATED_DAY, name))
    print_table(
        "Networks on traffic that they have not seen",
        "Each network is built from the Swiss flights that start in even hours, and judged on "
        "those of odd hours. A rejected flight's positions all count as farther than 5 NM. The "
        "learner's constants were chosen on this day, so other airspace may fit less well.",
        fits,
    )
    print_table(
        "Registration against known routes",
        "One simulated day on the published airways of South-East Asia, with position noise, "
        "vectoring, holding and gaps of two to eight minutes.",
        accuracy,
    )
    print_table(
        "Speed of registration",
        "The whole stage, from reading positions to publishing its tables, once compiled; the "
        "median of three runs. The road map matcher fmm publishes 25,000 to 45,000 positions a "
        "second on one core, on other data and hardware; it was not run here.",
        speed,
    )


if __name__ == "__main__":
    main()
