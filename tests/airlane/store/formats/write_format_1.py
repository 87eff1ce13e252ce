"""Wrote `format-1.tar.xz`: one simulated day, with every method and a what-if case.

Run it from a checkout of commit ea533f0, the last with format 1:

    PYTHONPATH=. python path/to/write_format_1.py
"""

import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

from airlane.store.version import FORMAT_VERSION
from tests.support.region import DAYS, small_region

FOLDER = Path("/tmp/airlane-format-1")  # `runs` keeps the paths of the track files
CASE = """
[[cases]]
name = "shut for an hour"
close = [{ kind = "sector", name = "*", start = 09:00:00, end = 10:00:00 }]
"""


def anonymous(member):
    return member.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)


if __name__ == "__main__":
    assert FORMAT_VERSION == 1, "this is not the release that wrote format 1"
    (region := small_region(FOLDER, DAYS[:1])).add(CASE)
    airlane = (sys.executable, "-c", "from flows.cli.main import main; main()")
    subprocess.run([*airlane, "run", "--date", str(DAYS[0]), "--config", region.config], check=True)
    # The report and the Data Docs are left out for their size.
    with tarfile.open(Path(__file__).with_name("format-1.tar.xz"), "w:xz") as archive:
        for name in ("store.json", "tables", "scenarios"):
            archive.add(region.settings.home / name, name, filter=anonymous)
    shutil.rmtree(FOLDER)
