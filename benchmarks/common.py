"""What the benchmarks share: their inputs, and the Markdown tables that they print."""

import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from functools import cache
from pathlib import Path

from airlane.config.settings import Settings, load_settings
from airlane.demo import DEMO_DAY, write_demo_settings
from airlane.scenario.model import LoadedScenario
from airlane.scenario.reader import read_scenario
from airlane.stages import run_stages
from airlane.store.layout import scenario_folder

SCENARIOS = Path(__file__).parent / "scenarios"
LISTED = Path(__file__).resolve().parents[2] / "shared" / "scenarios"
"""Real days that belong to others. A benchmark leaves them out where they are absent."""
SAMPLES = LISTED.parent / "samples"
EUROPE = Path(os.environ.get("EUROPE_SO6") or SAMPLES / "europe-2018-01-01.so6.gz")
EUROPE_DAY, EUROPE_BOX = date(2018, 1, 1), (-15, 30, 40, 65)
STAGES = ("ingest", "quality", "network", "registration", "airspace", "scenario")
"""From the tracks to the scenario."""


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="airlane-bench-") as folder:
        yield Path(folder)


def swiss_settings(home: Path) -> Settings:
    return load_settings(write_demo_settings(home))


@cache
def scenario(name: str) -> LoadedScenario:
    """One of `scenarios/` or of `LISTED`, or `swiss` for the demo's day."""
    if name != "swiss":
        return read_scenario((SCENARIOS if (SCENARIOS / name).exists() else LISTED) / name)
    with scratch() as home:
        settings = swiss_settings(home)
        run_stages(settings, DEMO_DAY, *STAGES)
        return read_scenario(scenario_folder(settings.home, settings.partition(DEMO_DAY)))


def at_hand(*names: str) -> list[str]:
    """Those of these `LISTED` scenarios that are there."""
    if absent := [name for name in names if not (LISTED / name).exists()]:
        print(f"\nLeft out, for want of ../shared/scenarios: {', '.join(absent)}.")
    return [name for name in names if name not in absent]


def print_table(title: str, method: str, rows: Sequence[Mapping[str, object]]) -> None:
    """`method` says in a sentence or two how the figures were measured."""
    headers = list(rows[0])
    lines: list[Sequence[object]] = [
        headers,
        ["---"] * len(headers),
        *([row[key] for key in headers] for row in rows),
    ]
    print(f"\n### {title}\n\n{method}\n")
    print("\n".join(f"| {' | '.join(map(str, line))} |" for line in lines), flush=True)
