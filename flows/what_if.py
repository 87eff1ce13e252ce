"""The flow that plans a changed day beside the real one."""

from datetime import date
from pathlib import Path

from prefect import flow
from prefect.runtime import flow_run

from airlane.config.cases import Case, Closure, Regulation, Scaling
from airlane.config.section import parse
from airlane.config.settings import load_settings
from flows.dispatch import dispatching
from flows.hooks import HOOKS
from flows.parameters import DEFAULT_CONFIG, Method, chosen_methods, run_name
from flows.pipeline import process_days


def _name() -> str:
    given = flow_run.parameters
    return run_name(given["config"], given["day"], "what if", given["case"])


@flow(name="what-if", flow_run_name=_name, **HOOKS)
def what_if(
    day: date,
    case: str,
    close: tuple[Closure, ...] = (),
    scale: tuple[Scaling, ...] = (),
    demand_factor: float = 1.0,
    methods: tuple[Method, ...] = (),
    config: str = DEFAULT_CONFIG,
    regulate: tuple[Regulation, ...] = (),
) -> None:
    """Plan a day with closures, other capacities or more flights, and publish it beside `base`.

    Args:
        day: The day, in UTC. Its `base` case is run too, unless it is up to date.
        case: The name under which the results are published. With no change given below, it
            must be the name of a case in the settings.
        close: Sectors, volumes, airways or airports to close, all day or for a time.
        scale: Capacities to multiply, all day or for a time.
        demand_factor: 1.2 adds a fifth more flights, copied from the day's.
        methods: The methods to run. Leave it empty for those in the settings.
        config: The settings file, as the worker sees it.
        regulate: Hourly rates to impose on sectors, volumes or airports, for a time.
    """
    settings = load_settings(Path(config))
    changes = {"close": close, "scale": scale, "regulate": regulate}
    if any(changes.values()) or demand_factor != 1:
        values = {"name": case, **changes, "demand_factor": demand_factor}
        wanted = parse(Case, values, "the run's parameters")
    else:
        wanted = settings.case(case)
    with dispatching(settings.model_copy(update={"cases": (wanted,)})) as run:
        process_days(run, [day], chosen_methods(settings, methods))
