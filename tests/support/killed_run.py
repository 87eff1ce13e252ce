"""A daily run that sends itself SIGKILL at a chosen moment.

A fork server imports this once, so that each run starts at once.
"""

import os
import re
import signal
import sys
from itertools import count
from pkgutil import resolve_name

from prefect.settings import temporary_settings

import expectations.data_docs  # noqa: F401
from airlane.stage_code import source_files
from airlane.stages import STAGES
from flows.daily import daily
from tasks.workers import IN_PROCESS

for entry in STAGES.values():
    resolve_name(entry)
    source_files([entry.partition(":")[0]])


def run_until(moment, config, day, prefect_settings):
    """`moment` is an audit event, a pattern in its paths, and which of its occurrences kills."""
    wanted, pattern, occurrence = moment
    seen = count(1)

    def hook(event, arguments):
        if event == wanted and re.search(pattern, repr(arguments)) and next(seen) == occurrence:
            os.kill(os.getpid(), signal.SIGKILL)

    os.environ[IN_PROCESS] = "1"
    sys.addaudithook(hook)
    with temporary_settings(prefect_settings):
        daily(day, ["fcfs"], config=str(config))
