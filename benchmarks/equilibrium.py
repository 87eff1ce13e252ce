"""Equilibria: precision and speed on the TNTP networks, and the search for Braess links.

TNTP_DIR names the folder of the TNTP files, and EUROPE_SO6 the European day.
AEQUILIBRAE_PYTHON names the interpreter of an environment that holds AequilibraE.
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import polars as pl
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay

from airlane.config.settings import Settings, load_settings
from airlane.equilibrium.network import LoadedNetwork, warm_up
from airlane.equilibrium.stage import study_frames
from airlane.equilibrium.tntp import read_tntp
from airlane.stages import run_stages
from airlane.store.tables.equilibrium import BRAESS_LINKS, EQUILIBRIUM_SUMMARY
from benchmarks.common import EUROPE, EUROPE_DAY, print_table, scratch
from benchmarks.workflow import measured
from optim.control import Control
from optim.equilibrium.clock import Clock
from optim.equilibrium.closures import LinkTests, try_links
from optim.equilibrium.criteria import Criteria
from optim.equilibrium.solver import Equilibrium, system_equilibrium, user_equilibrium
from tests.support.equilibria import paper_example, study_of
from tests.support.paradox import plant_paradox, run_to_demand

TNTP = Path(os.environ.get("TNTP_DIR") or Path(__file__).resolve().parents[2] / "shared" / "tntp")
PEER_PYTHON = os.environ.get("AEQUILIBRAE_PYTHON", sys.executable)
PEER = Path(__file__).parent / "peers" / "aequilibrae_assignment.py"
OBJECTIVES = {
    "SiouxFalls": 4_231_335.287107,
    "Anaheim": 1_286_032.171096,
    "Winnipeg": 827_911.494630,
    "ChicagoSketch": 17_313_018.738748,
}
PEER_NETWORKS = ("Winnipeg", "ChicagoSketch")
GAP, PEER_GAP = 1e-10, 1e-6
NODES, AIRWAYS, GATES, FLIGHTS = 198, 273, 40, 118

Result = TypeVar("Result")
Row = dict[str, object]


def main() -> None:
    print_table(
        "Braess's example",
        "The four-node network of Cai et al. at a demand of 6. The exact range of the paradox is "
        f"80/31 to 80/9, or {80 / 31:.6f} to {80 / 9:.6f}.",
        [example_row()],
    )
    if TNTP.is_dir():
        print_table(
            "User equilibrium on the TNTP networks",
            "This sets a path-based method, Airlane's, against Frank-Wolfe, which is known to be "
            "slow near the optimum, so the ratio compares the methods more than the programs. "
            "CPU time on one thread each, without reading or compiling. Airlane runs to a relative "
            f"gap of {GAP:g} (median of three runs) and AequilibraE's biconjugate Frank-Wolfe to "
            f"{PEER_GAP:g} (one run, of 5,000 iterations at most), on the same costs; "
            "ChicagoSketch has its toll and distance factors. Errors are relative, against the "
            "published Beckmann objective.",
            [tntp_row(name) for name in OBJECTIVES],
        )
        print_table(
            "The order of the link tests",
            "Of the links that the bound leaves to solve, the share of Braess links among the "
            "first in rank. A random order would give 10%, 25% and 50%.",
            [ranking_row("Anaheim")],
        )
    else:
        print("\nThe TNTP networks were not solved: set TNTP_DIR to the folder that holds them.")
    print_table(
        "A day at the paper's size",
        f"A synthetic planar network of {NODES} nodes and {AIRWAYS} two-way airways "
        f"({2 * AIRWAYS} links) with {FLIGHTS} flights. CPU time on one thread: the median of "
        "three networks, with the slowest in brackets. A bound settles the links that are not "
        "solved again. The whole study adds the Braess equilibrium, the best set, the ranges of "
        "demand and the tables.",
        [day_row(curve) for curve in ("per_flight", "paper", "capacity")],
    )
    print_table(
        "A planted paradox",
        "Simulated tracks go through ingest, registration and curve fitting, and the last day is "
        "solved. The stages are given the tracks and the airways, and no cost or demand.",
        [planted_row()],
    )
    if not EUROPE.exists():
        print(f"\nThe European day is left out: set EUROPE_SO6 to a copy of {EUROPE.name}.")
        return
    with scratch() as folder:
        measured(folder, "init", folder / "europe", "--tracks", EUROPE)
        settings = load_settings(folder / "europe" / "airlane.toml")
        stages = ("ingest", "quality", "network", "registration", "demand", "airspace", "scenario")
        run_stages(settings, EUROPE_DAY, *stages, "curves")
        print_europe(settings)


def print_europe(settings: Settings) -> None:
    print_table(
        "The equilibria of the European day",
        "The whole stage, from the stored curves to its tables, for both level bands, on all cores "
        "and with compiled kernels. The first row has the default settings. The others show that "
        "the time limit holds, on curves that congest every link or most.",
        [
            europe_row(settings, curve, limit_s)
            for curve, limit_s in (
                ("per_flight", settings.methods.time_limit_s),
                ("per_flight", 4),
                ("capacity", 20),
                ("paper", 20),
            )
        ],
    )


def europe_row(settings: Settings, curve: str, limit_s: float) -> Row:
    chosen = settings.methods.equilibrium.model_copy(update={"curves": (curve,)})
    methods = settings.methods.model_copy(update={"equilibrium": chosen, "time_limit_s": limit_s})
    warm_up()
    started = time.perf_counter()
    store, cpu_s = timed(
        run_stages, settings.model_copy(update={"methods": methods}), EUROPE_DAY, "equilibrium"
    )
    elapsed_s = time.perf_counter() - started
    bands = store.read(EQUILIBRIUM_SUMMARY, settings.partition(EUROPE_DAY))
    return {
        "Curve": curve,
        "Limit, s": f"{limit_s:g}",
        "Time, s": f"{elapsed_s:.1f}",
        "CPU, s": f"{cpu_s:.1f}",
        "Status": ", ".join(bands["status"].unique().sort()),
        "Links in use": f"{bands['links_used'].sum():,}",
        "Untested": f"{bands['links_untested'].sum():,}",
        "Braess links": f"{bands['braess_links'].sum():,}",
    }


def timed(work: Callable[..., Result], *arguments: Any) -> tuple[Result, float]:
    started = time.process_time()
    return work(*arguments), time.process_time() - started


def example_row() -> Row:
    study = study_of(paper_example())
    (paradox,) = study.links
    return {
        "With the link": f"{study.user.pair_time[0]:.6f}",
        "Without": f"{paradox.closure.after.pair_time[0]:.6f}",
        "Proven link": f"l{paradox.closure.links[0] + 1}",
        "Flagged by eq. 16": ", ".join(f"l{link + 1}" for link in np.flatnonzero(study.flagged)),
        "Range of demand": " to ".join(f"{6 * end:.6f}" for end in paradox.demand_range),
    }


def tntp_row(name: str) -> Row:
    factors = (0.02, 0.04) if name == "ChicagoSketch" else ()
    network = read_tntp(TNTP / f"{name}_net.tntp", TNTP / f"{name}_trips.tntp", *factors)
    runs = [timed(user_equilibrium, network.traffic, GAP) for _ in range(3)]
    user, seconds = sorted(runs, key=lambda run: run[1])[1]

    def error(flow: np.ndarray) -> str:
        return f"{abs(network.traffic.curves.beckmann(flow) / OBJECTIVES[name] - 1):.0e}"

    peer = run_peer(network) if name in PEER_NETWORKS else None
    return {
        "Network": name,
        "Gap": f"{user.relative_gap:.0e}",
        "Error": error(user.link_flow),
        "Airlane, s": f"{seconds:.3f}",
        "AequilibraE, s": f"{peer['seconds']:.1f}" if peer else "not run",
        "Its iterations": peer["iterations"] if peer else "",
        "Its gap": f"{peer['gap']:.1e}" if peer else "",
        "Its error": error(peer["flow"]) if peer else "",
        "Ratio of times": f"{peer['seconds'] / seconds:.0f}" if peer else "",
    }


def run_peer(network: LoadedNetwork) -> dict[str, Any] | None:
    probe = [PEER_PYTHON, "-c", "import aequilibrae"]
    if subprocess.run(probe, capture_output=True, check=False).returncode:
        print("AequilibraE was not found: set AEQUILIBRAE_PYTHON.", file=sys.stderr)
        return None
    arrays = {column.name: column.to_numpy() for column in (*network.links, *network.pairs)}
    terminals = np.array(network.terminals, np.int64)
    zones = np.unique(np.concatenate((arrays["origin"], arrays["destination"], terminals)))
    quiet = os.environ | {"OMP_NUM_THREADS": "1", "AEQ_SHOW_PROGRESS": "FALSE"}
    with scratch() as folder:
        problem, result = folder / "problem.npz", folder / "result.npz"
        np.savez(problem, zones=zones, zones_blocked=len(terminals) > 0, gap=PEER_GAP, **arrays)
        subprocess.run([PEER_PYTHON, PEER, problem, result], env=quiet, check=True, cwd=folder)
        with np.load(result) as saved:
            return dict(saved)


def day_row(curve: str) -> Row:
    networks = [paper_sized_day(curve, seed) for seed in range(3)]
    runs, tests_s = zip(*(timed(close_every_link, each) for each in networks), strict=True)
    tests = [(user.used.sum(), np.sum(each.rank > 0), len(each.paradoxes)) for user, each in runs]
    whole_s = [timed(study_frames, each, Criteria(), Control())[1] for each in networks]
    used, solved, found = np.median(tests, axis=0)
    return {
        "Curve": curve,
        "Links in use": f"{used:.0f}",
        "Solved again": f"{solved:.0f}",
        "Braess links": f"{found:.0f}",
        "UE, SE and every link's test, s": f"{np.median(tests_s):.2f} ({max(tests_s):.2f})",
        "Whole study, s": f"{np.median(whole_s):.2f} ({max(whole_s):.2f})",
    }


def close_every_link(network: LoadedNetwork) -> tuple[Equilibrium, LinkTests]:
    user = user_equilibrium(network.traffic)
    system, clock = system_equilibrium(user.traffic, start=user), Clock(user.traffic, Control())
    return user, try_links(user, system, Criteria(), clock)


def ranking_row(name: str) -> Row:
    _, tests = close_every_link(read_tntp(TNTP / f"{name}_net.tntp", TNTP / f"{name}_trips.tntp"))
    rank, solved = tests.rank[[each.links[0] for each in tests.paradoxes]], tests.rank.max()
    return {
        "Network": name,
        "Links to solve": solved,
        "Braess links": len(rank),
        **{f"In the first {x:.0%}": f"{np.mean(rank <= x * solved):.0%}" for x in (0.1, 0.25, 0.5)},
    }


def paper_sized_day(curve: str, seed: int) -> LoadedNetwork:
    """A spanning tree of random points and more of their Delaunay edges; a few gates are busy."""
    random = np.random.default_rng(seed)
    points = random.uniform(0, 100, (NODES, 2))
    sides = Delaunay(points).simplices[:, [0, 1, 1, 2, 0, 2]].reshape(-1, 2)
    edges = np.unique(np.sort(sides), axis=0)
    length = np.hypot(*(points[edges[:, 0]] - points[edges[:, 1]]).T)
    tree = minimum_spanning_tree(csr_array((length, edges.T), (NODES, NODES))).toarray()
    chosen = np.argsort(np.where(tree[*edges.T] > 0, -1, random.random(len(edges))))[:AIRWAYS]
    ends = np.concatenate((edges[chosen], edges[chosen, ::-1])).astype(np.int64)
    gates, weight = random.choice(NODES, GATES, replace=False), 1 / np.arange(1, GATES + 1)
    trips = [random.choice(gates, 2, False, weight / weight.sum()) for _ in range(FLIGHTS)]
    pairs, demand = np.unique(trips, axis=0, return_counts=True)
    links = pl.DataFrame(ends, ["from_node", "to_node"], orient="row").with_columns(
        **_curves(curve, np.tile(length[chosen], 2), random),
        link_id=np.arange(len(ends)),
        weak_slope=False,
    )
    named = pl.DataFrame(pairs, ["origin", "destination"], orient="row")
    return LoadedNetwork(links, named.with_columns(demand=demand.astype(float)), ())


def _curves(curve: str, minutes: np.ndarray, random: np.random.Generator) -> dict[str, Any]:
    size, intercept, power = len(minutes), minutes, 1.0
    if curve == "per_flight":  # on half of the links, a flight slows each other by about 1%
        slope = minutes * random.exponential(0.01, size) * (random.random(size) < 0.5)
    elif curve == "paper":  # the slope is about one traversal
        intercept = minutes * random.uniform(0, 0.3, size)
        slope = minutes * random.uniform(0.8, 1.2, size)
    else:
        power = 4.0
        slope = minutes * 0.15 / (FLIGHTS * random.uniform(0.03, 0.15, size)) ** power
    return {"intercept_min": intercept, "slope_min": slope, "power": power}


def planted_row() -> Row:
    with scratch() as folder:
        planted = plant_paradox(folder)
        settings, day = load_settings(planted.settings_file), planted.days[-1]
        run_to_demand(settings, planted.days)
        store = run_stages(settings, day, "curves", "equilibrium")
        found = store.read(BRAESS_LINKS, settings.partition(day))
    return {
        "Days": len(planted.days),
        "Planted link": planted.link_id,
        "Links found": ", ".join(found["link_id"]) or "none",
        "Saving, %": ", ".join(f"{share:.1f}" for share in found["saving_pct"]),
    }


if __name__ == "__main__":
    main()
