"""A planner that never ends, and never lets another thread run, as native code may not."""

import ctypes
import logging
import os
import re

from tests.support.processes import REPOSITORY

_STARTUP = """
from airlane.stages import STAGES
STAGES["plan"] = "tests.support.endless:solve"
"""


def solve(*_):
    logging.getLogger("airlane.progress").info("solving in process %d", os.getpid())
    ctypes.PyDLL(None).sleep(3600)


def endless_environment(folder):
    """Environment variables with which every plan of a command is endless."""
    (folder / "sitecustomize.py").write_text(_STARTUP)
    return {"PYTHONPATH": os.pathsep.join(map(str, (folder, REPOSITORY)))}


def solver_processes(log):
    return list(map(int, re.findall(r"solving in process (\d+)", log)))
