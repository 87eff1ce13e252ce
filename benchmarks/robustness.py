"""Cost against expected overload: margins where replay shows risk, beside a plain cut."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from airlane.config.replay import ReplaySettings
from airlane.results.planning import PlanResult, run_planner
from airlane.results.unplanned import Unplanned
from airlane.scenario.model import LoadedScenario
from benchmarks.common import at_hand, print_table, scenario
from optim.columns.params import Params

CHART = Path(__file__).resolve().parents[1] / "docs" / "images" / "robustness.png"
REDUCTIONS = (0.0, 0.25, 0.5, 0.65, 0.8)
CUTS = np.arange(0, 0.41, 0.02)
JUDGING, JUDGING_SEED = ReplaySettings(draws=2000), 2024
TIME_LIMIT_S = 60


class Point(NamedTuple):
    setting: str
    cost: float
    overload: float
    result: PlanResult


def judged(setting: str, result: PlanResult, judge: Unplanned) -> Point:
    overload = judge.replay(judge.windows.uses(result.solution.plan)).overload.sum()
    return Point(setting, result.summary["cost"], overload, result)


def margins(day: LoadedScenario, judge: Unplanned) -> Iterator[Point]:
    for share in REDUCTIONS:
        replay = ReplaySettings(draws=0, overload_reduction=share)
        result = run_planner("columns", day, Params(), time_limit_s=TIME_LIMIT_S, replay=replay)
        yield judged(f"Margins for {share:.0%} less" if share else "The cheapest", result, judge)


def plain_cuts(day: LoadedScenario, judge: Unplanned, down_to: float) -> Iterator[Point]:
    """Ever deeper, until the overload is this low. No cut closes anything."""
    limits = day.problem.limits
    last = limits.capacity
    for cut in CUTS:
        capacity = np.maximum(np.rint(limits.capacity * (1 - cut)), limits.capacity > 0)
        if np.array_equal(capacity, last):
            continue
        last = capacity.astype(np.int64)
        problem = replace(day.problem, limits=replace(limits, capacity=last))
        cut_day = replace(day, problem=problem)
        result = run_planner("columns", cut_day, Params(), time_limit_s=TIME_LIMIT_S)
        yield (point := judged(f"Plain cut of {cut:.0%}", result, judge))
        if point.overload <= down_to:
            return


def main() -> None:
    names = ["swiss", *at_hand("swiss-sectors")]
    figure = Figure((5 * len(names), 3.6), layout="constrained")
    for name, axes in zip(names, figure.subplots(1, len(names), squeeze=False)[0], strict=True):
        judge = Unplanned(day := scenario(name), JUDGING, JUDGING_SEED)
        targeted = list(margins(day, judge))
        cut = list(plain_cuts(day, judge, targeted[-2].overload))
        print_table(
            f"Planning for departure errors: {name}",
            f"`columns`, judged against the true capacities on {JUDGING.draws:,} draws that no "
            "plan was made with. A plain cut lowers every capacity, rounded to the nearest flight.",
            [
                {
                    "Plan": each.setting,
                    "Cost": f"{each.cost:,.0f}",
                    "Mean overload": f"{each.overload:.1f}",
                    "Status": each.result.solution.status,
                    "s": f"{each.result.solve_s:.1f}",
                }
                for each in (*targeted, *cut)
            ],
        )
        lines = {"Margins where needed": (targeted, "o-"), "Plain cut": (targeted[:1] + cut, "s--")}
        for label, (points, style) in lines.items():
            axes.plot([p.overload for p in points], [p.cost for p in points], style, label=label)
        axes.set(title=name, xlabel="Mean overload", ylabel="Cost, in weighted minutes")
        axes.set(xlim=(0, None), ylim=(0, None))
        axes.legend(frameon=False)
    figure.savefig(CHART, dpi=90)
    print(f"\n![Cost against mean overload](images/{CHART.name})")
