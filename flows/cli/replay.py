"""`airlane replay`."""

import json
from pathlib import Path
from typing import Annotated

import typer

_SHOWN = 10


def command(
    scenario_dir: Annotated[Path, typer.Argument(help="A folder with scenario.toml and tables.")],
    plan_dir: Annotated[Path, typer.Argument(help="The folder that `airlane solve` wrote.")],
    draws: Annotated[int, typer.Option(min=1, max=10**6, help="Times to fly the plan.")] = 1000,
    seed: Annotated[int, typer.Option(min=0, max=2**31 - 1, help="Seeds the errors.")] = 0,
    early_min: Annotated[
        float, typer.Option(min=0, max=240, help="A flight leaves up to this early.")
    ] = 5,
    late_min: Annotated[
        float, typer.Option(min=0, max=240, help="A flight leaves up to this late.")
    ] = 10,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Fly a plan many times with departure errors, beside the same day with no plan."""
    from airlane.config.replay import ReplaySettings
    from airlane.config.section import parse
    from airlane.results.plan_reader import read_plan
    from airlane.results.unplanned import Unplanned
    from airlane.scenario.reader import read_scenario

    given = {"draws": draws, "early_min": early_min, "late_min": late_min}
    settings = parse(ReplaySettings, given, "the flags")
    scenario = read_scenario(scenario_dir)
    plan, unplanned = read_plan(scenario, plan_dir), Unplanned(scenario, settings, seed)
    figures, hotspots = unplanned.compare(unplanned.windows.uses(plan))
    totals = {"draws": figures.pop("replay_draws")} | figures
    if as_json:
        shown = hotspots.drop("network_id", "assumed_capacities", "synthetic", "trajectory_basis")
        print(json.dumps(totals | {"hotspots": shown.to_dicts()}, default=lambda t: t.isoformat()))
        return
    print(f"draws: {draws}\noverload_planned: {totals['overload_planned']:.2f}")
    print(f"overload_unplanned: {totals['overload_unplanned']:.2f}")
    print("An overload is the mean number of flights above capacity, summed over all windows.")
    if len(hotspots):
        print(f"\nThe chance of an overload at the largest hotspots, of {len(hotspots)} in all:")
    for spot in hotspots.head(_SHOWN).iter_rows(named=True):
        print(
            f"  {spot['resource_id']} ({spot['kind']}), {spot['start']:%H:%M} to "
            f"{spot['end']:%H:%M} UTC: {spot['chance_planned']:.0%} with the plan, "
            f"{spot['chance_unplanned']:.0%} without"
        )
