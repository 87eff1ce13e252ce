"""`airlane solve`."""

import json
import math
import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

from airlane.errors import InputError


def command(
    method: Annotated[
        str, typer.Argument(help="fcfs, sectors, columns, smoothing, distributed or market.")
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
) -> None:
    """Run one planner on one scenario, audit its plan, and write it."""
    from airlane.config.methods import parse_params
    from airlane.results.planning import run_planner
    from airlane.scenario.reader import read_scenario

    params = parse_params(method, dict(map(_assignment, assignments or [])), "--set")
    scenario = read_scenario(scenario_dir)
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be made a folder: {error.strerror}", out) from None
    limit = math.inf if time_limit is None else time_limit
    result = run_planner(method, scenario, params, seed=seed, time_limit_s=limit)
    for table, frame in result.tables.items():
        frame.write_parquet(out / f"{table.name}.parquet")
    summary = result.summary
    (out / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")
    bound = "none" if summary["lower_bound"] is None else f"{summary['lower_bound']:,.1f}"
    print(
        f"{method}: {summary['status']}, cost {summary['cost']:,.1f}, lower bound {bound}, "
        f"{result.solution.plan.cancelled.sum()} cancelled, {result.solve_s:.2f} s"
    )


def _assignment(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"{text!r} is not KEY=VALUE", "--set")
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), value
