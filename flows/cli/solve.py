"""`airlane solve`."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli.options import assignment, make_folder, showing_progress


def command(
    method: Annotated[
        str, typer.Argument(help="fcfs, casa, sectors, columns, smoothing, distributed or market.")
    ],
    scenario_dir: Annotated[Path, typer.Argument(help="A folder with scenario.toml and tables.")],
    out: Annotated[Path, typer.Option(help="The folder for the plan and summary.json.")],
    seed: Annotated[int, typer.Option(min=0, max=2**31 - 1, help="Seeds random choices.")] = 0,
    time_limit: Annotated[
        float | None, typer.Option(min=0, help="Seconds until the best plan so far is returned.")
    ] = None,
    assignments: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A method's parameter.")
    ] = None,
    overload_reduction: Annotated[
        float,
        typer.Option(
            min=0, max=0.99, help="Cut the overload expected of departure errors by this share."
        ),
    ] = 0,
) -> None:
    """Run one planner on one scenario, audit its plan, and write it."""
    from airlane.api import load_scenario, solve
    from airlane.config.methods import parse_params

    params = dict(map(assignment, assignments or []))
    parse_params(method, params, "--set")  # before the scenario is read, and naming the flag
    scenario = load_scenario(scenario_dir)
    make_folder(out)
    replay = {"overload_reduction": overload_reduction} if overload_reduction else None
    with showing_progress():
        result = solve(
            scenario, method, params=params, seed=seed, time_limit_s=time_limit, replay=replay
        )
    result.write(out)
    bound = "none" if result.lower_bound is None else f"{result.lower_bound:,.1f}"
    print(
        f"{method}: {result.status}, cost {result.cost:,.1f}, lower bound {bound}, "
        f"{result.tables['plan_flights']['cancelled'].sum()} cancelled, {result.solve_s:.2f} s"
    )
    if replay:
        figures = result.details
        before, after = figures["overload_without_margins"], figures["overload_with_margins"]
        short = "" if figures["overload_target_met"] else ", which is short of the target"
        print(
            f"Margins in {figures['windows_with_margins']:,} windows take the expected overload "
            f"from {before:,.1f} to {after:,.1f}{short}."
        )
