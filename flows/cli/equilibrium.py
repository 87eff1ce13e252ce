"""`airlane equilibrium`."""

import math
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.options import make_folder, showing_progress
from optim.equilibrium.criteria import Criteria

if TYPE_CHECKING:
    from airlane.equilibrium.results import Results

_LINKS_SHOWN = 10


def command(
    net: Annotated[Path, typer.Option(help="A TNTP network file.")],
    trips: Annotated[Path, typer.Option(help="A TNTP trips file.")],
    out: Annotated[Path, typer.Option(help="The folder for the tables and summary.json.")],
    gap: Annotated[
        float, typer.Option(min=0, max=1, help="The relative gap to reach; 1e-14 with --braess.")
    ] = 1e-12,
    braess: Annotated[
        bool, typer.Option("--braess", help="Add the other two equilibria, and find Braess links.")
    ] = False,
    toll_factor: Annotated[
        float | None, typer.Option(min=0, max=1e9, help="Minutes for each unit of a link's toll.")
    ] = None,
    distance_factor: Annotated[
        float | None, typer.Option(min=0, max=1e9, help="Minutes for each unit of a link's length.")
    ] = None,
    demand_span: Annotated[
        float,
        typer.Option(min=1, max=100, help="How many times up and down to seek a paradox's range."),
    ] = Criteria.demand_span,
    time_limit: Annotated[
        float | None, typer.Option(min=0, help="Seconds until what is known so far is written.")
    ] = None,
) -> None:
    """Solve equilibria on TNTP files, and find the links whose closure saves time."""
    from airlane.equilibrium.results import solve_braess, solve_user
    from airlane.equilibrium.tntp import read_tntp

    network = read_tntp(net, trips, toll_factor, distance_factor)
    make_folder(out)
    limit = math.inf if time_limit is None else time_limit
    # The files' unit of time is unknown, so only the solver's error limits what is published.
    criteria = Criteria(min_saving_min=0, demand_span=demand_span)
    with showing_progress():
        if braess:
            results = solve_braess(network, criteria, limit)
        else:
            results = solve_user(network, gap, limit)
    results.write(out)
    _print_user(results, gap)
    if braess:
        _print_braess(results)


def _print_user(results: "Results", gap: float) -> None:
    summary = results.summary
    print(
        f"ue: total time {summary['total_time_min']:,.3f} min, Beckmann objective "
        f"{summary['beckmann']:,.6f}, relative gap {summary['relative_gap']:.1e}, "
        f"{summary['solve_s']:.2f} s"
    )
    if summary["relative_gap"] > gap:
        print(f"warning: the gap of {gap:g} was not reached", file=sys.stderr)
    unrouted = results.frames["pair_times"].filter(model="ue", routed=False)
    if unrouted.height:
        print(
            f"warning: {summary['unrouted_demand']:,g} trips have no route and are in no total, "
            f"such as from {unrouted['origin'][0]} to {unrouted['destination'][0]}; "
            "pair_times.parquet marks them all",
            file=sys.stderr,
        )


def _print_braess(results: "Results") -> None:
    from airlane.equilibrium.caveats import TOTALS_PHASES, time_limit_warning

    summary, links = results.summary, results.frames["braess_links"]
    untested = summary["links_untested"]
    unsolved = re.search(TOTALS_PHASES, summary["cut_short"])
    anarchy = "not converged" if unsolved else f"price of anarchy {summary['price_of_anarchy']:.6f}"
    print(
        f"se: total time {summary['se_total_min']:,.3f} min, {anarchy}\n"
        f"be: total time {summary['be_total_min']:,.3f} min"
        f"{'' if summary['be_converged'] else ', not converged'}\n"
        f"Braess links: {links.height} of {summary['links_used']:,} in use"
        + (f", of which {untested:,} were not tested" if untested else "")
    )
    if warning := time_limit_warning(summary):
        print(f"warning: {warning}", file=sys.stderr)
    for row in links.head(_LINKS_SHOWN).iter_rows(named=True):
        low, high = row["demand_low"], row["demand_high"]
        reach = f" from a demand of {low:,.6g}" if low else ""
        reach += f" up to a demand of {high:,.6g}" if high else ""
        print(f"  {row['from_node']} to {row['to_node']} saves {row['saving_min']:,.6g} min{reach}")
    for row in results.frames["braess_sets"].filter(closure="best").iter_rows(named=True):
        print(f"Best set found: links {row['link_ids']} of the file, {row['saving_min']:,.6g} min")
