"""Prints the hardware, then the tables of the named benchmarks, or of all."""

import os
import platform
import subprocess
import sys
from pathlib import Path

BENCHMARKS = (
    "ingest",
    "scale",
    "network",
    "day",
    "curves",
    "equilibrium",
    "exact",
    "continent",
    "methods",
    "practice",
    "robustness",
    "smoothing",
    "distributed",
    "market",
    "report",
    "workflow",
)


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    memory_gib = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        f"{os.cpu_count()} cores of {models[0] if models else platform.machine()}, "
        f"{memory_gib:.0f} GiB, {platform.system()}, Python {platform.python_version()}"
    )


def main(names: list[str]) -> None:
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"no benchmark is named {unknown.pop()}; choose from {', '.join(BENCHMARKS)}")
    print(f"Hardware: {hardware()}.", flush=True)
    for name in names or BENCHMARKS:
        # A process each, so that no benchmark inherits another's memory or warm caches.
        script = f"from benchmarks.{name} import main; main()"
        subprocess.run([sys.executable, "-c", script], check=True)


if __name__ == "__main__":
    main(sys.argv[1:])
