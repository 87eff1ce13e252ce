"""Scenario folders: the benchmark's, and a tiny one that a test can spoil."""

from pathlib import Path

BENCHMARK_SCENARIOS = Path(__file__).resolve().parents[2] / "benchmarks" / "scenarios"

TINY = {
    "scenario.toml": """\
start = 2024-04-28T00:00:00Z
step_s = 300
max_ground_min = 60
max_airborne_min = 10
max_advance_min = 0
airborne_factor = 3
cancel_cost = 600
""",
    "nodes.csv": "node_id\nA\nB\nC\n",
    "links.csv": """\
link_id,from_node,to_node,time_min,sector_id,length_nm,fuel_kg
AB,A,B,10,S,80,400
BA,B,A,10,,80,400
""",
    "flights.csv": """\
flight_id,airline,origin,destination,departure,delay_weight,previous_flight_id,turnaround_min
F1,X,A,B,2024-04-28T08:00:00Z,1,,
F2,Y,A,B,2024-04-28T08:00:00Z,2,,
F3,Y,B,A,2024-04-28T08:20:00Z,1,F2,20
""",
    "capacities.csv": "kind,resource_id,start,end,capacity,window_min\nsector,S,,,1,\n",
}


def write_tiny(folder, file=None, old="", new=""):
    folder.mkdir(parents=True, exist_ok=True)
    assert file is None or old in TINY[file]
    for name, text in TINY.items():
        (folder / name).write_text(text.replace(old, new, 1) if name == file else text)
    return folder
