"""Great Expectations suites for the stored tables, and their runner. Internal."""

import os

# Read when Great Expectations is imported, so it has to be set first.
os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")
