"""The size of a day's report, the time to write it, and how it behaves in Chromium."""

import shutil
import statistics
import time
from dataclasses import replace
from datetime import date
from pathlib import Path

from playwright.sync_api import sync_playwright

from airlane.config.settings import Settings
from airlane.demo import DEMO_DAY
from airlane.stages import call_stage, run_stages
from airlane.store.layout import report_page
from benchmarks.common import (
    EUROPE,
    EUROPE_BOX,
    EUROPE_DAY,
    STAGES,
    print_table,
    scratch,
    swiss_settings,
)
from benchmarks.day import region_settings

_SLIDE = """async () => {
    const slider = document.querySelector("input[type=range]"), times = [];
    for (let minute = 360; minute < 1320; minute += 8) {
        const began = performance.now();
        slider.value = 60 * minute;
        slider.dispatchEvent(new Event("input"));
        await new Promise(requestAnimationFrame);
        await new Promise(requestAnimationFrame);
        times.push(performance.now() - began);
    }
    return times;
}"""


def main() -> None:
    with scratch() as folder:
        rows = [_row("Swiss", swiss_settings(folder / "demo"), DEMO_DAY)]
        if EUROPE.exists():
            europe = region_settings(folder / "europe", EUROPE_BOX, EUROPE)
            rows.append(_row("Europe", europe, EUROPE_DAY))
    print_table(
        "The report",
        "With the plans of `fcfs`, `casa` and `columns`, in headless Chromium with no graphics "
        "card. A move of the slider lasts until both maps are painted, at least two frames.",
        rows,
    )


def _row(name: str, settings: Settings, day: date) -> dict[str, object]:
    store, partition = run_stages(settings, day, *STAGES), settings.partition(day)
    for stage in ("plan", "summary"):
        for method in ("fcfs", "casa", "columns"):
            with store.draft(replace(partition, method=method)) as draft:
                call_stage(stage, settings, store, draft)
                draft.publish()
    began = time.process_time()
    run_stages(settings, day, "report")
    written = {"Day": name, "Writing, processor s": f"{time.process_time() - began:.1f}"}
    return written | in_browser(report_page(settings.home, partition))


def in_browser(path: Path) -> dict[str, object]:
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(path.as_uri())
        page.locator(".card").first.wait_for()
        usable_ms = page.evaluate("performance.now()")
        began = time.perf_counter()
        page.get_by_role("link", name="Map").first.click()
        page.locator("canvas").first.wait_for()
        map_s = time.perf_counter() - began
        moves = page.evaluate(_SLIDE)
    return {
        "MB": f"{path.stat().st_size / 1e6:.1f}",
        "First screen, s": f"{usable_ms / 1000:.1f}",
        "Map, s": f"{map_s:.1f}",
        "Slider, median ms": f"{statistics.median(moves):.0f}",
        "Slowest, ms": f"{max(moves):.0f}",
    }
