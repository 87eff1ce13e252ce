"""Prefect flows and the command line. Internal: use the commands and the deployments."""

import atexit
import gc
import os

# Prefect reads these when it is imported, so they have to be set first.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
os.environ.setdefault("PREFECT_LOGGING_EXTRA_LOGGERS", "airlane")
# A program that has imported the flows may also call the API outside any run.
os.environ.setdefault("PREFECT_LOGGING_TO_API_WHEN_MISSING_FLOW", "ignore")

# Prefect and Great Expectations import millions of lasting objects, which the collector would
# search again and again, and once more at the exit.
gc.set_threshold(50_000)
atexit.register(gc.freeze)
